using ApdEdge.Drivers;
using ApdEdge.Instrument;

namespace ApdEdge.Cli;

/// <summary>The real instruments that the settings name. None is opened before it is used.</summary>
internal sealed class Instruments(BenchSettings settings)
{
    private readonly TimeSpan timeout = TimeSpan.FromSeconds(settings.Get(Keys.ReplyTimeout));

    public IStage? Stage(StageLimits limits) =>
        settings.Get(Keys.StageDriver) switch
        {
            "esp301" => new Esp301(
                At(Keys.StageAddress, Esp301.Kind),
                settings.Get(Keys.StageAxes)[0] - '0',
                settings.Get(Keys.StageAxes)[^1] - '0'
            ),
            "kdc101" => Pair(
                (x, y) =>
                    new Kdc101(
                        At(Keys.StageAddress, Kdc101.Kind, x),
                        At(Keys.StageAddress, Kdc101.Kind, y),
                        settings.Get(Keys.StageCounts)
                    )
            ),
            "grbl" => new Grbl(At(Keys.StageAddress, Grbl.Kind)),
            "tango" => Pair((x, y) => new TangoMotors(InDatabase(x), InDatabase(y), timeout)),
            _ => (IStageController?)null,
        }
            is not { } controller
            ? null
            : new ControlledStage(
                controller,
                new StageOptions(
                    limits,
                    new(settings.Get(Keys.StageOriginX), settings.Get(Keys.StageOriginY)),
                    TimeSpan.FromSeconds(settings.Get(Keys.StageSettling)),
                    settings.Get(Keys.StageBacklash),
                    StallAfter: 2 * timeout
                )
            );

    public ITrigger DelayGenerator() =>
        new Dg645(
            At(Keys.TriggerAddress, Dg645.Kind),
            settings.Get(Keys.GateWidth),
            settings.Get(Keys.TriggerThreshold),
            settings.Get(Keys.TriggerAmplitude)
        );

    public IGenerator? Generator() =>
        settings.Get(Keys.GeneratorDriver) == "scpi"
            ? new FunctionGenerator(At(Keys.GeneratorAddress, FunctionGenerator.Kind))
            : null;

    public IAttenuator? Attenuator() =>
        settings.Get(Keys.AttenuatorDriver) != "scpi"
            ? null
            : new OpticalAttenuator(
                At(Keys.AttenuatorAddress, OpticalAttenuator.Kind),
                new AttenuatorOptions(
                    settings.Get(Keys.ReferenceFlux),
                    settings.Get(Keys.MaxAttenuation),
                    (int?)settings.Get(Keys.AttenuatorSlot),
                    TimeSpan.FromSeconds(settings.Get(Keys.AttenuatorSettling))
                )
            );

    private LinkAddress At(Setting<string?> key, LinkKind kind, string? part = null) =>
        LinkAddress.Parse(part ?? settings.Get(key), key.Key, kind, timeout);

    private IStageController Pair(Func<string, string, IStageController> create) =>
        settings.Get(Keys.StageAddress)?.Split(',', StringSplitOptions.TrimEntries)
            is [{ Length: > 0 } x, { Length: > 0 } y]
        && x != y
            ? create(x, y)
            : throw new InputException(
                $"Stage:Driver={settings.Get(Keys.StageDriver)} needs two different addresses in Stage:Address, for x and y, with a comma between them."
            );

    private string InDatabase(string device) =>
        !device.Contains(':') && Interfaces.TangoDatabase(settings) is { } host ? $"tango://{host}/{device}" : device;
}
