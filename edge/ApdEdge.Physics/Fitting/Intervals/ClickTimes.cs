using static ApdEdge.Physics.CalibrationRules;

namespace ApdEdge.Physics;

/// <summary>
/// Puts recorded click times into gates. It works on the gaps, so the recorder's clock may drift against the gate's.
/// </summary>
internal sealed class ClickTimes
{
    private readonly bool gated;

    public ClickTimes(IReadOnlyList<double> times, double? frequencyHz, double? deadTimeSeconds)
    {
        gated = frequencyHz is not null;
        double frequency = frequencyHz ?? Gating.MaxFrequencyHz,
            shortest = Gaps(times).Min();
        Require(
            frequency is >= 1 and <= Gating.MaxFrequencyHz,
            $"The gate frequency is {frequency} Hz; it must be from 1 Hz to {Gating.MaxFrequencyHz / 1e6} MHz."
        );
        double[] near = [.. Gaps(times).Select(gap => gap * frequency).Where(gates => gates < 200)];
        Require(
            !gated
                || (
                    shortest * frequency > 0.5
                    && near.Count(gates => Math.Abs(gates - Math.Round(gates)) > 0.25) <= 0.1 * near.Length
                ),
            $"The clicks do not fall on gates of {frequency / 1e6} MHz. Correct the frequency or the times' unit; for a free-running detector, give no frequency."
        );
        double seen =
            !gated ? shortest
            : Math.Round(shortest * frequency) is var closest and > 1 ? closest / frequency
            : 0;
        Gating = new Gating(frequency, deadTimeSeconds ?? seen);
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
            // A free-running detector's first gate begins when its dead time ends, so that this gate is whole.
            gate += gated
                ? (long)Math.Round(gap * Gating.FrequencyHz)
                : Gating.RecoveryGates + (long)((gap - Gating.DeadTimeSeconds) * Gating.FrequencyHz);
            tally.Add(gate);
        }
        return tally.Total(gate + 1);
    }

    private static IEnumerable<double> Gaps(IReadOnlyList<double> times)
    {
        for (int i = 1; i < times.Count; i++)
        {
            double gap = times[i] - times[i - 1];
            if (gap is not (> 0 and < 1e6))
                Require(
                    false,
                    $"Click {i + 1} is not after click {i}, or is days after it. The times must ascend, be from one detector, and have their unit in the header."
                );
            yield return gap;
        }
    }
}
