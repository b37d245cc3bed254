namespace ApdEdge.Physics;

/// <summary>How much counts scatter. Afterpulses come in bursts, so it is far more than Poisson's law says.</summary>
/// <remarks>
/// The published model says nothing about variance. Whatever a calibration's model, the scatter is that of a detector
/// with the same traps that is played gate by gate, at the same click probability.
/// </remarks>
public sealed class CountStatistics
{
    private readonly Gating gating;
    private readonly OctaveTable logExcess;

    /// <summary>Prepares the statistics for one gate frequency.</summary>
    /// <exception cref="ArgumentException">The calibration or the frequency is out of bounds.</exception>
    public CountStatistics(Calibration calibration, double frequencyHz)
    {
        DetectorResponse.Check(calibration, frequencyHz);
        gating = new Gating(frequencyHz, calibration.DeadTimeSeconds);
        var shared = new Lazy<ClickChain>(() => new ClickChain(new Afterpulsing(calibration, frequencyHz)));
        logExcess = new OctaveTable(
            click =>
            {
                ClickChain chain = calibration.HasSubCounting
                    ? new(new Afterpulsing(calibration, frequencyHz, click))
                    : shared.Value;
                double excess = chain.ExcessVariance(chain.SeedProbability(click));
                return excess > 1 ? Math.Log(excess) : 0;
            },
            sliceBits: 0,
            nodes: 3
        );
    }

    /// <summary>The variance of the counts in a window of so many gates.</summary>
    public double CountVariance(double clickProbability, double gates)
    {
        double gatesPerArmed = 1 + clickProbability * (gating.RecoveryGates - 1);
        return Variance(clickProbability) * gates / (gatesPerArmed * gatesPerArmed * gatesPerArmed);
    }

    /// <summary>The standard error of a click probability measured over so many armed gates.</summary>
    public double ClickProbabilityError(double clickProbability, double armedGates)
    {
        // No click, or nothing but clicks, is not an exact result: take one gate as the other kind.
        double least = Math.Min(0.5, 1 / armedGates);
        return Math.Sqrt(Variance(Math.Clamp(clickProbability, least, 1 - least)) / armedGates);
    }

    private double Variance(double click) => Math.Exp(logExcess[click]) * click * (1 - click);
}
