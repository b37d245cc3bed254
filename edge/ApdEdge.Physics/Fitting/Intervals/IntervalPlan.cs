namespace ApdEdge.Physics;

/// <summary>How to count intervals: what makes a gate quiet, and how wide the bins are.</summary>
/// <param name="QuietAfter">The gates without a click after which a gate is quiet.</param>
public readonly record struct IntervalPlan(int QuietAfter)
{
    /// <summary>A bin is 2 to this power gates wide: the finest that reach to the quiet gates.</summary>
    public int BinShift => (int)int.Log2(Math.Max(1, 2 * (QuietAfter + 1) / (IntervalCounts.BinCount - 1)));

    /// <summary>
    /// Waits out the dead time and so many decay times of a detector's slowest trap, and at least 16 gates.
    /// </summary>
    public static IntervalPlan For(Calibration detector, double frequencyHz, double decayTimes) =>
        new(
            (int)
                Math.Min(
                    IntervalCounts.MaxQuietAfter,
                    new Gating(frequencyHz, detector.DeadTimeSeconds).RecoveryGates
                        + Math.Max(
                            16,
                            decayTimes
                                * frequencyHz
                                * detector
                                    .Traps.Select(trap => trap.EffectiveTauSeconds(frequencyHz, 0))
                                    .DefaultIfEmpty()
                                    .Max()
                        )
                )
        );
}
