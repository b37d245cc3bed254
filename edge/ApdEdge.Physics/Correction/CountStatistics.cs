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
        double excess = Excess(clickProbability);
        // A known variance stays proportional to the gates, however few, so that one gate gives it per gate.
        if (excess > LargestExcess / 2)
            excess = ExcessAsOne(gates / gatesPerArmed);
        double variance = excess * clickProbability * (1 - clickProbability);
        return variance * gates / (gatesPerArmed * gatesPerArmed * gatesPerArmed);
    }

    /// <summary>The standard error of a click probability measured over so many armed gates.</summary>
    public double ClickProbabilityError(double clickProbability, double armedGates)
    {
        // No click, or nothing but clicks, is not an exact result: take one gate as the other kind.
        double least = Math.Min(0.5, 1 / armedGates);
        double click = Math.Clamp(clickProbability, least, 1 - least);
        double excess = Math.Min(Excess(click), ExcessAsOne(armedGates));
        return Math.Sqrt(excess * click * (1 - click) / armedGates);
    }

    /// <summary>The largest excess that a window can have: that of gates which all click or all stay idle.</summary>
    private static double ExcessAsOne(double armedGates) => Math.Max(1, armedGates);

    /// <summary>The variance over that of independent gates.</summary>
    private double Excess(double click)
    {
        if (double.IsNaN(click))
            throw new ArgumentException("The click probability and the gates must be numbers.");
        return Math.Exp(logExcess[click]);
    }

    private double LogExcess(double click)
    {
        double excess = (fixedDetector ?? DetectorAt(click)).SafeExcessVariance(click);
        return Math.Log(Math.Clamp(excess, 1, LargestExcess));
    }

    private GateByGate DetectorAt(double click) =>
        new(new Afterpulsing(calibration, gating.FrequencyHz, click), GateByGate.ScatterTolerance);
}
