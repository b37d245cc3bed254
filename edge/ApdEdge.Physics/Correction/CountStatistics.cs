namespace ApdEdge.Physics;

/// <summary>How much counts scatter. Afterpulses come in bursts, so it is far more than Poisson's law says.</summary>
/// <remarks>
/// The published model says nothing about variance. Whatever a calibration's model, the scatter is that of a detector
/// with the same traps that is played gate by gate, at the same click probability. Where the bursts are too long to
/// compute that, it is an upper bound: at worst, that of a window whose gates all click or all stay idle.
/// </remarks>
public sealed class CountStatistics
{
    /// <summary>More gates than any window has. It stands for an infinite excess, which no table can hold.</summary>
    private const double LargestExcess = 1e30;

    private readonly Calibration calibration;
    private readonly Gating gating;
    private readonly OctaveTable logExcess;

    /// <summary>The detector, unless sub-counting makes it depend on the click probability.</summary>
    private readonly GateByGate? fixedDetector;

    /// <summary>Prepares the statistics for one gate frequency.</summary>
    /// <exception cref="ArgumentException">The calibration or the frequency is out of bounds.</exception>
    public CountStatistics(Calibration calibration, double frequencyHz)
    {
        DetectorResponse.Check(calibration, frequencyHz);
        this.calibration = calibration;
        gating = new Gating(frequencyHz, calibration.DeadTimeSeconds);
        fixedDetector = calibration.HasSubCounting ? null : DetectorAt(0);
        logExcess = new OctaveTable(LogExcess, sliceBits: 0, nodes: 3, tolerance: (_, _) => 0.1);
    }

    /// <summary>The variance of the counts in a window of so many gates.</summary>
    public double CountVariance(double clickProbability, double gates)
    {
        double gatesPerArmed = 1 + clickProbability * (gating.RecoveryGates - 1);
        double variance = Variance(clickProbability, gates / gatesPerArmed);
        return variance * gates / (gatesPerArmed * gatesPerArmed * gatesPerArmed);
    }

    /// <summary>The standard error of a click probability measured over so many armed gates.</summary>
    public double ClickProbabilityError(double clickProbability, double armedGates)
    {
        // No click, or nothing but clicks, is not an exact result: take one gate as the other kind.
        double least = Math.Min(0.5, 1 / armedGates);
        double click = Math.Clamp(clickProbability, least, 1 - least);
        return Math.Sqrt(Variance(click, armedGates) / armedGates);
    }

    /// <summary>The variance per armed gate. It is largest if all the gates of a window act as one.</summary>
    private double Variance(double click, double armedGates)
    {
        if (double.IsNaN(click))
            throw new ArgumentException("The click probability and the gates must be numbers.");
        double excess = Math.Min(Math.Exp(logExcess[click]), Math.Max(1, armedGates));
        return excess * click * (1 - click);
    }

    private double LogExcess(double click)
    {
        double excess = (fixedDetector ?? DetectorAt(click)).SafeExcessVariance(click);
        return Math.Log(Math.Clamp(excess, 1, LargestExcess));
    }

    private GateByGate DetectorAt(double click) =>
        new(new Afterpulsing(calibration, gating.FrequencyHz, click), GateByGate.ScatterTolerance);
}
