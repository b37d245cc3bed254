using System.IO.Ports;
using ApdEdge.Instrument;

namespace ApdEdge.Drivers;

/// <param name="ReferenceFlux">Photons per gate with the filter at 0 dB; null if it is not known.</param>
/// <param name="MaxDecibels">The filter's range.</param>
/// <param name="Slot">The module's place in a frame; null for an instrument of its own.</param>
/// <param name="Settling">The wait after a change.</param>
internal sealed record AttenuatorOptions(double? ReferenceFlux, double MaxDecibels, int? Slot, TimeSpan Settling);

/// <summary>An Agilent 8156A, a module in an 816x frame, or a JDSU HA9 in its SCPI mode. Dark closes the shutter.</summary>
internal sealed class OpticalAttenuator(LinkAddress address, AttenuatorOptions options) : IAttenuator, IDisposable
{
    public static readonly LinkKind Kind = new("optical attenuator", 9600, Handshake.None, TcpPort: 5025);

    private readonly LineLink link = new(address, "\n");
    private readonly string input = $":INP{options.Slot}",
        shutter = $":OUTP{options.Slot}:STAT";

    public string Description => link.Description;

    public Nature Nature => Nature.Real;

    public Task<string> IdentifyAsync(CancellationToken cancellation) =>
        link.UseAsync(GreetAsync, () => Task.FromResult(link.Identity));

    public void Check(double meanPhotonNumber)
    {
        if (meanPhotonNumber == 0)
            return;
        if (options.ReferenceFlux is not { } reference)
            throw new InputException(
                "A sweep needs Attenuator:ReferenceFlux, the photons per gate with the filter at 0 dB."
            );
        if (Decibels(meanPhotonNumber) is var needed && (needed < 0 || needed > options.MaxDecibels))
            throw new InputException(
                $"{meanPhotonNumber} photons per gate need {needed:0.#} dB below the reference flux of {reference}, but the attenuator has 0 to {options.MaxDecibels} dB.",
                Refusal.OutOfRange
            );
    }

    public Task SetFluxAsync(double meanPhotonNumber, CancellationToken cancellation) =>
        SetAsync(meanPhotonNumber > 0 ? Decibels(meanPhotonNumber) : null, meanPhotonNumber > 0, cancellation);

    /// <summary>With no reference flux, the filter stays as the operator has set it.</summary>
    public Task AdmitAboutAsync(double meanPhotonNumber, CancellationToken cancellation) =>
        SetAsync(
            options.ReferenceFlux is null ? null : Math.Clamp(Decibels(meanPhotonNumber), 0, options.MaxDecibels),
            open: true,
            cancellation
        );

    public Task<string> ReadStateAsync(CancellationToken cancellation) =>
        link.UseAsync(GreetAsync, async () =>
            $"{await link.AskNumberAsync($"{input}:ATT?") - await link.AskNumberAsync($"{input}:OFFS?")} {await link.AskFlagAsync($"{shutter}?")}"
        );

    public Task RestoreAsync(string state, CancellationToken cancellation) =>
        state.Split(' ') is [var decibels, var open]
            ? SetAsync(double.Parse(decibels), bool.Parse(open), cancellation)
            : Task.CompletedTask;

    public void Dispose() => link.Dispose();

    private double Decibels(double flux) => 10 * Math.Log10(options.ReferenceFlux!.Value / flux);

    private Task GreetAsync() => link.IdentifyAsync("*IDN?", "815[67]|816[3-6]|HA9");

    /// <summary>The shutter closes before the filter moves and opens after it, so the detector never gets more light than either setting gives.</summary>
    private async Task SetAsync(double? filterDecibels, bool open, CancellationToken cancellation)
    {
        await link.UseAsync(GreetAsync, async () =>
        {
            if (!open)
                link.Send($"{shutter} 0");
            if (filterDecibels is { } filter)
            {
                // What it shows is the filter plus an offset.
                double shown = filter + await link.AskNumberAsync($"{input}:OFFS?");
                link.Send($"{input}:ATT {shown:0.###}");
                if (await link.AskNumberAsync($"{input}:ATT?") is var kept && Math.Abs(kept - shown) > 0.011)
                    throw new BenchFaultException(
                        $"The {Description} was asked for {shown:0.###} dB, but has {kept} dB. Check Attenuator:MaxAttenuation."
                    );
                await Task.Delay(options.Settling, cancellation);
            }
            if (open)
                link.Send($"{shutter} 1");
            if (await link.AskFlagAsync($"{shutter}?") != open)
                throw new BenchFaultException($"The shutter of the {Description} did not {(open ? "open" : "close")}.");
        });
        await Task.Delay(options.Settling, cancellation);
    }
}
