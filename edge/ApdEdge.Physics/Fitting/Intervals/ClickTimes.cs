using static ApdEdge.Physics.CalibrationRules;

namespace ApdEdge.Physics;

/// <summary>
/// Puts recorded click times into gates. It works on the gaps, so the recorder's clock may drift against the gate's.
/// </summary>
internal sealed class ClickTimes
{
    /// <summary>Over longer gaps the two clocks may have drifted apart, so those need not fall on gates.</summary>
    private const double NearGates = 200;

    private const double LongestGapSeconds = 1e6;

    private readonly bool gated;

    public ClickTimes(IReadOnlyList<double> times, double? frequencyHz, double? deadTimeSeconds)
    {
        gated = frequencyHz is not null;
        double frequency = frequencyHz ?? Gating.MaxFrequencyHz;
        double shortest = Gaps(times).Min();
        CheckFrequency(frequency);
        Require(
            !gated || (shortest * frequency > 0.5 && MostFallOnGates(times, frequency)),
            $"The clicks do not fall on gates of {frequency / 1e6} MHz. "
                + $"Correct the frequency or the times' unit; for a free-running detector, give no frequency."
        );
        Gating = new Gating(frequency, deadTimeSeconds ?? DeadTimeShownBy(shortest, frequency));
        Require(
            gated || Gating.DeadTimeSeconds <= shortest * (1 + 1e-6),
            $"Two clicks are {shortest:G3} s apart, which is less than the dead time."
        );
    }

    public Gating Gating { get; }

    public IntervalCounts Count(IReadOnlyList<double> times, IntervalPlan plan)
    {
        var tally = new IntervalTally(plan.QuietAfter, plan.BinShift);
        long gate = -1;
        foreach (double gap in Gaps(times))
        {
            gate += GatesIn(gap);
            tally.Add(gate);
        }
        return tally.Total(gate + 1);
    }

    private static bool MostFallOnGates(IReadOnlyList<double> times, double frequencyHz)
    {
        double[] near = [.. Gaps(times).Select(gap => gap * frequencyHz).Where(gates => gates < NearGates)];
        int between = near.Count(gates => Math.Abs(gates - Math.Round(gates)) > 0.25);
        return between <= 0.1 * near.Length;
    }

    private static IEnumerable<double> Gaps(IReadOnlyList<double> times)
    {
        for (int i = 1; i < times.Count; i++)
        {
            double gap = times[i] - times[i - 1];
            Require(
                gap is > 0 and < LongestGapSeconds,
                $"Click {i + 1} is not after click {i}, or is days after it. "
                    + $"The times must ascend, be from one detector, and have their unit in the header."
            );
            yield return gap;
        }
    }

    private double DeadTimeShownBy(double shortestGap, double frequencyHz)
    {
        if (!gated)
            return shortestGap;
        double gates = Math.Round(shortestGap * frequencyHz);
        return gates > 1 ? gates / frequencyHz : 0;
    }

    private long GatesIn(double gap)
    {
        if (gated)
            return (long)Math.Round(gap * Gating.FrequencyHz);
        // A free-running detector's first gate begins when its dead time ends, so that this gate is whole.
        return Gating.RecoveryGates + (long)((gap - Gating.DeadTimeSeconds) * Gating.FrequencyHz);
    }
}
