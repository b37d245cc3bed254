namespace ApdEdge.Simulation;

/// <summary>
/// The gate-level detector as a source of pulses, for a counter that is not itself simulated in software.
/// </summary>
internal sealed class SimulatedPulseTrain(
    SimulationOptions options,
    SimulatedOptics optics,
    Func<TrueDetector> truth,
    Func<double> frequencyHz
)
{
    private readonly DetectorCache cache = new(options with { Physics = DetectorPhysics.GateLevel });

    /// <summary>Sets each of the next gates that clicks to 1.</summary>
    public void Fill(byte[] gates)
    {
        double flux = optics.MeanPhotonNumber();
        if (cache.Prepare(truth(), frequencyHz()))
            cache.Detector.Restart(SimulatedCounter.RandomFor(options.Seed, 0), flux);
        ((GateLevelDetector)cache.Detector).Play(gates.Length, flux, gate => gates[gate] = 1, CancellationToken.None);
    }
}
