namespace ApdEdge.Physics;

/// <summary>
/// The likelihood of interval counts. j gates after an isolated click, with none since, a gate clicks with probability
/// 1 − (1 − Ps)(1 − Paf(j)), and a quiet one with Ps; so each bin is an independent binomial trial. The unknowns are
/// the logarithms of each trap's Q and τ, then of each phase's seed hazard.
/// </summary>
internal sealed class IntervalProblem
{
    private const double Step = 1e-6;

    private readonly Gating gating;
    private readonly int phases;

    public IntervalProblem(IReadOnlyList<IntervalCounts> counts, Gating gating)
    {
        (this.gating, phases) = (gating, counts.Count);
        foreach (var (phase, seen) in counts.Index())
        {
            Trials.Add(new Trial(phase, 0, 0, seen.QuietGates, seen.QuietClicks));
            long waiting = seen.Bins.Sum();
            // The gates beyond QuietAfter are quiet gates, and are in the trial above already.
            for (
                int bin = 0;
                bin < seen.Bins.Length - 1 && (bin + 1) << seen.BinShift <= seen.QuietAfter + 1 && waiting > 0;
                waiting -= seen.Bins[bin++]
            )
            {
                int first = Math.Max(gating.RecoveryGates, bin << seen.BinShift),
                    end = (bin + 1) << seen.BinShift;
                if (first < end)
                    Trials.Add(new Trial(phase, first, end - first, waiting, seen.Bins[bin]));
            }
        }
    }

    public List<Trial> Trials { get; } = [];

    /// <summary>The hazard from the traps, summed over a trial's gates.</summary>
    public double TrapHazard(ReadOnlySpan<double> traps, Trial trial)
    {
        double hazard = 0;
        for (int k = 0; k < traps.Length && trial.Gates > 0; k += 2)
        {
            double decay = 1 / (gating.FrequencyHz * Math.Exp(traps[k + 1])),
                first = Math.Exp(traps[k] - traps[k + 1] - decay * trial.First),
                power = first;
            for (int p = 1; power > 1e-14 * first && p < 5000; p++, power *= first)
                hazard += power / p * Exact.OneMinusExp(p * decay * trial.Gates) / Exact.OneMinusExp(p * decay);
        }
        return hazard;
    }

    public NormalEquations? Evaluate(double[] unknowns)
    {
        int traps = unknowns.Length - phases;
        for (int k = 0; k < traps; k += 2)
        {
            double tau = Math.Exp(unknowns[k + 1]);
            if (
                !(
                    unknowns[k] <= unknowns[k + 1]
                    && tau <= CalibrationRules.MaxTauSeconds
                    && tau * gating.FrequencyHz > 0.05
                )
            )
                return null;
        }

        var equations = new NormalEquations(unknowns.Length);
        Span<double> slopes = stackalloc double[unknowns.Length],
            nudged = stackalloc double[traps];
        foreach (Trial trial in Trials)
        {
            double seeded = Math.Exp(unknowns[traps + trial.Phase]) * Math.Max(1, trial.Gates),
                trapped = TrapHazard(unknowns.AsSpan(0, traps), trial);
            double chance = Exact.OneMinusExp(seeded + trapped),
                expected = trial.Tries * chance,
                deviation = Math.Sqrt(expected * (1 - chance));
            // The signed root of the deviance, whose squares add up to twice the negative log-likelihood.
            double pearson = (trial.Clicks - expected) / deviation;
            double residual =
                Math.Abs(pearson) < 1e-3
                    ? pearson
                    : Math.CopySign(
                        Math.Sqrt(
                            2
                                * Math.Abs(
                                    Surprise(trial.Clicks, expected)
                                        + Surprise(trial.Tries - trial.Clicks, trial.Tries - expected)
                                )
                        ),
                        pearson
                    );
            double perHazard = trial.Tries * (1 - chance) / deviation * (residual == 0 ? 1 : pearson / residual);
            slopes.Clear();
            slopes[traps + trial.Phase] = perHazard * seeded;
            for (int k = 0; k < traps; k++)
            {
                unknowns.AsSpan(0, traps).CopyTo(nudged);
                nudged[k] += Step;
                slopes[k] = perHazard * (TrapHazard(nudged, trial) - trapped) / Step;
            }
            equations.Add(residual, slopes);
        }
        return equations;
    }

    private static double Surprise(double seen, double expected) =>
        seen == 0 ? 0 : -seen * Exact.Hazard((expected - seen) / expected);

    /// <summary>
    /// So many clicks in so many tries of the gates from <paramref name="First"/> on; no gates stands for a quiet gate.
    /// </summary>
    internal readonly record struct Trial(int Phase, int First, int Gates, long Tries, long Clicks);
}
