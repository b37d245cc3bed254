using ApdEdge.Instrument;

namespace ApdEdge.Simulation;

/// <summary>A calibration source that takes the ring's place while it is set.</summary>
internal sealed class SimulatedAttenuator(SimulatedOptics optics) : IAttenuator
{
    public string Description => "simulated attenuator";

    public Nature Nature => Nature.Simulated;

    public void Check(double meanPhotonNumber)
    {
        // It has no limits.
    }

    public Task SetFluxAsync(double meanPhotonNumber, CancellationToken cancellation) =>
        RestoreAsync(ValueText.Format(meanPhotonNumber), cancellation);

    public Task<string> ReadStateAsync(CancellationToken cancellation) =>
        Task.FromResult(ValueText.Format(optics.CalibrationFlux));

    public Task RestoreAsync(string state, CancellationToken cancellation)
    {
        optics.CalibrationFlux = state.Length == 0 ? null : double.Parse(state);
        return Task.CompletedTask;
    }
}
