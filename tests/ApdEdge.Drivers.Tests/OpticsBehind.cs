using ApdEdge.Instrument;
using ApdEdge.Physics;
using ApdEdge.Simulation;

namespace ApdEdge.Drivers.Tests;

/// <summary>
/// The simulated detector, lit and gated by what the emulators really do, whatever the drivers believe.
/// </summary>
internal sealed class OpticsBehind(Func<double> flux, Func<double>? frequencyHz = null) : ICounter
{
    private readonly SimulatedCounter inner = new(
        new SimulationOptions { Seed = 1 },
        new SimulatedClock(double.PositiveInfinity),
        flux,
        () => new TrueDetector(BuiltInCalibrations.Id201At20)
    );

    /// <summary>Runs as each measurement begins, with its label.</summary>
    public Action<long> OnRestart { get; set; } = _ => { };

    public string Description => inner.Description;

    public Nature Nature => Nature.Simulated;

    public static OpticsBehind Stage(StageRig rig) => new(() => new SimulatedRing().MeanPhotonNumber(rig.Truth));

    public Task RestartAsync(CountingRequest request, CancellationToken cancellation)
    {
        Task restarted = inner.RestartAsync(
            request with
            {
                FrequencyHz = frequencyHz?.Invoke() ?? request.FrequencyHz,
            },
            cancellation
        );
        OnRestart(request.Label);
        return restarted;
    }

    public ValueTask<CountWindow> ReadAsync(CancellationToken cancellation) => inner.ReadAsync(cancellation);
}
