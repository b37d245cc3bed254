namespace ApdEdge.Simulation;

/// <summary>
/// Keeps a simulated detector until the truth or the gate frequency changes, since building one is costly.
/// </summary>
internal sealed class DetectorCache(SimulationOptions options)
{
    private TrueDetector? builtTruth;
    private double builtFrequencyHz;

    public ISimulatedDetector Detector { get; private set; } = null!;

    /// <summary>Returns whether it had to build a new one.</summary>
    public bool Prepare(TrueDetector truth, double frequencyHz)
    {
        if (builtTruth == truth && builtFrequencyHz == frequencyHz)
            return false;
        Detector = SimulatedCounter.Build(options, truth, frequencyHz);
        builtTruth = truth;
        builtFrequencyHz = frequencyHz;
        return true;
    }
}
