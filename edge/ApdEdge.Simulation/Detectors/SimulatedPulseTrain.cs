using ApdEdge.Physics;

namespace ApdEdge.Simulation;

/// <summary>The gate-level detector as a source of pulses, gate by gate, for a counter that is not itself simulated in software.</summary>
internal sealed class SimulatedPulseTrain(
    SimulationOptions options,
    SimulatedOptics optics,
    Func<Calibration> truth,
    Func<double> frequencyHz
)
{
    private (Calibration Truth, double FrequencyHz, GateLevelDetector Detector)? built;

    /// <summary>Sets each of the next gates that clicks to 1.</summary>
    public void Fill(byte[] gates)
    {
        double flux = optics.MeanPhotonNumber();
        if (built is not { } known || known.Truth != truth() || known.FrequencyHz != frequencyHz())
        {
            built = (
                truth(),
                frequencyHz(),
                (GateLevelDetector)SimulatedCounter.Build(DetectorPhysics.GateLevel, truth(), frequencyHz())
            );
            built.Value.Detector.Restart(SimulatedCounter.RandomFor(options.Seed, 0), flux);
        }
        built.Value.Detector.Play(gates.Length, flux, gate => gates[gate] = 1, CancellationToken.None);
    }
}
