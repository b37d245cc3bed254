namespace ApdEdge.Physics;

/// <summary>A gate frequency and a dead time, which together turn counts into a click probability.</summary>
/// <param name="FrequencyHz">The nominal gate frequency: clock error must not move <see cref="RecoveryGates"/>.</param>
/// <param name="DeadTimeSeconds">The dead time; 0 for none.</param>
public readonly record struct Gating(double FrequencyHz, double DeadTimeSeconds)
{
    /// <summary>The highest gate frequency that the models accept.</summary>
    public const double MaxFrequencyHz = 100e6;

    /// <summary>A number of gates may be this much over a whole one from floating point alone.</summary>
    private const double Rounding = 1e-9;

    private const double MaxClockError = 100e-6;

    /// <summary>Gates from a click to the next armed gate; 1 means no dead time.</summary>
    public int RecoveryGates =>
        // 6 MHz × 10 µs is a hair over 60 in floating point, and must not round up to 61.
        Math.Max(1, (int)Math.Ceiling(FrequencyHz * DeadTimeSeconds - Rounding));

    /// <summary>A detector's own timer may be off by a gate, or by 2 %.</summary>
    public int SlackGates => 1 + RecoveryGates / 50;

    /// <summary>
    /// The frequency to gate by, given a measured one: up to 100 ppm of clock error must not add a dead gate.
    /// </summary>
    public static double NominalFrequencyHz(double measuredHz, double deadTimeSeconds)
    {
        double deadGates = measuredHz * deadTimeSeconds;
        double wholeGates = Math.Floor(deadGates);
        double excess = deadGates - wholeGates;
        bool isClockError = excess > Rounding && excess < MaxClockError * deadGates;
        return isClockError ? wholeGates / deadTimeSeconds : measuredHz;
    }

    /// <summary>
    /// Whether the shortest gap among so many clicks shows another dead time: it is shorter, or so much longer that 25
    /// clicks were due in between.
    /// </summary>
    public bool IsContradictedBy(int shortestGap, double clicks, double clickProbability)
    {
        if (shortestGap < RecoveryGates - SlackGates)
            return true;
        int idleGates = shortestGap - RecoveryGates - SlackGates;
        double clicksDue = clicks * Exact.OneMinusExp(clickProbability * idleGates);
        return clicksDue > 25;
    }

    /// <summary>
    /// The most clicks that fit into a window. Its last click's dead time may fall into the next one.
    /// </summary>
    public double MaxCounts(double gates) => Math.Ceiling(gates / RecoveryGates - Rounding);

    /// <summary>The gates of a window that no dead time covered.</summary>
    public double ArmedGates(double counts, double gates) => Math.Max(counts, gates - counts * (RecoveryGates - 1));

    /// <summary>Pc, the probability of a click in an armed gate (equations 22 and 23).</summary>
    public double ClickProbability(double counts, double gates) => counts / ArmedGates(counts, gates);

    /// <summary>The counts per second that a click probability gives (equation 21).</summary>
    public double CountRateHz(double clickProbability) =>
        clickProbability * FrequencyHz / (1 + clickProbability * (RecoveryGates - 1));
}
