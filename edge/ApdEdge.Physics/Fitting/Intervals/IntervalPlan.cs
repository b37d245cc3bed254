namespace ApdEdge.Physics;

/// <summary>How to count intervals: what makes a gate quiet, and how wide the bins are.</summary>
/// <param name="QuietAfter">The gates without a click after which a gate is quiet.</param>
public readonly record struct IntervalPlan(int QuietAfter)
{
    private const int FewestArmedGates = 16;

    /// <summary>A bin is 2 to this power gates wide: the finest that reach to the quiet gates.</summary>
    public int BinShift => (int)int.Log2(Math.Max(1, 2 * (QuietAfter + 1) / (IntervalCounts.BinCount - 1)));

    /// <summary>
    /// Waits out the dead time and so many decay times of a detector's slowest trap, and at least 16 gates.
    /// </summary>
    public static IntervalPlan For(Calibration detector, double frequencyHz, double decayTimes)
    {
        double slowestTau = detector
            .Traps.Select(trap => trap.EffectiveTauSeconds(frequencyHz, 0))
            .DefaultIfEmpty()
            .Max();
        double armedGates = Math.Max(FewestArmedGates, decayTimes * frequencyHz * slowestTau);
        return Waiting(new Gating(frequencyHz, detector.DeadTimeSeconds).RecoveryGates + armedGates);
    }

    /// <summary>
    /// A first look at an unknown detector. Waiting for the mean gap leaves a third of the clicks isolated.
    /// </summary>
    internal static IntervalPlan FirstLook(Gating gating, double meanGapGates) =>
        Waiting(Math.Max(gating.RecoveryGates + FewestArmedGates, meanGapGates));

    private static IntervalPlan Waiting(double gates) => new((int)Math.Min(IntervalCounts.MaxQuietAfter, gates));
}
