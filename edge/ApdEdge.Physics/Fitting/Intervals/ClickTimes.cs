using static ApdEdge.Physics.CalibrationRules;

namespace ApdEdge.Physics;

/// <summary>
/// Puts recorded click times into gates. It works on the gaps, so the recorder's clock may drift against the gate's.
/// </summary>
internal sealed class ClickTimes
{
    /// <summary>The light is judged over the first so many windows of a list.</summary>
    private const int JudgedWindows = 600;
    private const double WindowSeconds = 0.1;

    private readonly bool gated;

    /// <summary>A click that comes sooner after the last is a doubled pulse.</summary>
    private readonly double soonestSeconds;

    public ClickTimes(IEnumerable<double> times, double? frequencyHz, double? deadTimeSeconds, int fewestClicks)
    {
        gated = frequencyHz is not null;
        double frequency = frequencyHz ?? Gating.MaxFrequencyHz;
        CheckFrequency(frequency);
        var gaps = new GapSurvey(times, frequency);
        Require(
            gaps.Count + 1 >= fewestClicks,
            $"{gaps.Count + 1} clicks are too few to show their afterpulses. Record at least some thousands."
        );
        double shortest = gaps.ShortestRegular;
        Require(
            shortest > 0,
            $"Many clicks have the same time. They must be from one detector, and have enough digits."
        );
        Require(
            !gated || (shortest * frequency > 0.5 && gaps.MostFallOnGates),
            $"The clicks do not fall on gates of {frequency / 1e6} MHz. "
                + $"Correct the frequency or the times' unit; for a free-running detector, give no frequency."
        );

        Gating = new Gating(frequency, deadTimeSeconds ?? DeadTimeShownBy(shortest, frequency));
        soonestSeconds = gated ? shortest - 0.5 / frequency : Math.Max(shortest, Gating.DeadTimeSeconds) * (1 - 1e-6);
        Require(
            gaps.ShortestBeyondDoubt >= soonestSeconds,
            $"Two clicks are {shortest:G3} s apart, which is less than the dead time."
        );
        DoubledPulses = gaps.CountBelow(soonestSeconds);
        MeanGapGates = gaps.Seconds * frequency / gaps.Count;
    }

    public Gating Gating { get; }

    public double MeanGapGates { get; }

    /// <summary>How many clicks are left out, for coming within the dead time.</summary>
    public int DoubledPulses { get; }

    public IntervalCounts Count(IEnumerable<double> times, IntervalPlan plan)
    {
        var tally = new IntervalTally(plan.QuietAfter, plan.BinShift);
        long last = -1;
        foreach (long gate in Gates(times))
        {
            tally.Add(gate);
            last = gate;
        }
        return tally.Total(last + 1);
    }

    /// <summary>Whether the learner, which looks at far longer times than a histogram, often flags the light.</summary>
    public bool AreOfUnsteadyLight(IEnumerable<double> lit, IEnumerable<double>? dark)
    {
        var learner = new ClickLearner(Gating);
        if (dark is not null)
        {
            var inTheDark = new ClickLearner(Gating) { IsInTheDark = true };
            UnsteadyShare(dark, inTheDark);
            learner.UseDark(inTheDark);
        }
        return UnsteadyShare(lit, learner) > 1.0 / 3;
    }

    private double UnsteadyShare(IEnumerable<double> times, ClickLearner learner)
    {
        long gates = (long)Math.Ceiling(WindowSeconds * Gating.FrequencyHz);
        List<long> clicks = [];
        int windows = 0;
        int unsteady = 0;
        foreach (long gate in Gates(times).TakeWhile(gate => gate / gates < JudgedWindows))
        {
            for (; windows < gate / gates; windows++)
            {
                if (learner.Add([.. clicks], gates).Quality.HasFlag(Quality.UnsteadyLight))
                    unsteady++;
                clicks.Clear();
            }
            clicks.Add(gate % gates);
        }
        return (double)unsteady / Math.Max(1, windows);
    }

    private IEnumerable<long> Gates(IEnumerable<double> times)
    {
        long gate = -1;
        double sinceLast = 0;
        foreach (double gap in GapSurvey.Gaps(times))
        {
            sinceLast += gap;
            if (sinceLast < soonestSeconds)
                continue;
            gate += GatesIn(sinceLast);
            sinceLast = 0;
            yield return gate;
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
            return Math.Max(1, (long)Math.Round(gap * Gating.FrequencyHz));
        // A free-running detector's first gate begins when its dead time ends, so that this gate is whole.
        return Gating.RecoveryGates + (long)((gap - Gating.DeadTimeSeconds) * Gating.FrequencyHz);
    }
}
