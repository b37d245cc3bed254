namespace ApdEdge.Physics;

/// <summary>
/// The likelihood of interval counts. j gates after an isolated click, with none since, a gate clicks with probability
/// 1 − (1 − Ps)(1 − Paf(j)), and a quiet one with Ps; so each bin is an independent binomial trial.
/// </summary>
internal sealed class IntervalProblem
{
    private const double Step = 1e-6;

    /// <summary>A trap that decays in less than this share of a gate leaves no trace.</summary>
    private const double ShortestTauGates = 0.05;

    private const int MaxPowers = 5000;

    private readonly int phases;

    public IntervalProblem(IReadOnlyList<IntervalCounts> counts, Gating gating)
    {
        Gating = gating;
        phases = counts.Count;
        for (int phase = 0; phase < phases; phase++)
            AddTrials(phase, counts[phase]);
    }

    public Gating Gating { get; }

    public List<Trial> Trials { get; } = [];

    /// <summary>The trials of the lit phase's histogram.</summary>
    public IEnumerable<Trial> LitBins =>
        Trials.Where(trial => trial is { Phase: IntervalUnknowns.LitPhase, Gates: > 0 });

    public int DegreesOfFreedom(int traps) => Trials.Count - (IntervalUnknowns.PerTrap * traps + phases);

    /// <summary>The hazard from the traps, summed over a trial's gates, by the series −ln(1 − x) = Σ x^p/p.</summary>
    public double TrapHazard(IntervalUnknowns unknowns, Trial trial)
    {
        if (trial.Gates == 0)
            return 0;
        double hazard = 0;
        for (int trap = 0; trap < unknowns.Traps; trap++)
        {
            double decay = 1 / (Gating.FrequencyHz * Math.Exp(unknowns.LogTau(trap)));
            double first = Math.Exp(unknowns.LogQ(trap) - unknowns.LogTau(trap) - decay * trial.First);
            double power = first;
            for (int p = 1; power > 1e-14 * first && p < MaxPowers; p++)
            {
                hazard += power / p * Exact.OneMinusExp(p * decay * trial.Gates) / Exact.OneMinusExp(p * decay);
                power *= first;
            }
        }
        return hazard;
    }

    /// <summary>The minimum from a start; null if that is out of bounds.</summary>
    public Solution? Minimize(IntervalUnknowns start)
    {
        Minimum? minimum = LeastSquares.Minimize(values => Evaluate(start with { Values = values }), start.Values);
        return minimum is null ? null : new Solution(start with { Values = minimum.Parameters }, minimum.Equations);
    }

    /// <summary>The deviance and its derivatives; null out of bounds.</summary>
    public NormalEquations? Evaluate(IntervalUnknowns unknowns)
    {
        if (!IsAllowed(unknowns))
            return null;

        IntervalUnknowns[] nudged =
        [
            .. Enumerable.Range(0, unknowns.TrapParameters).Select(k => unknowns.Nudged(k, Step)),
        ];
        var equations = new NormalEquations(unknowns.Count);
        Span<double> slopes = stackalloc double[unknowns.Count];
        foreach (Trial trial in Trials)
        {
            double seeded = unknowns.SeedHazard(trial.Phase) * Math.Max(1, trial.Gates);
            double trapped = TrapHazard(unknowns, trial);
            var (residual, perHazard) = Residual(trial, seeded + trapped);

            slopes.Clear();
            slopes[unknowns.PlaceOfSeed(trial.Phase)] = perHazard * seeded;
            for (int k = 0; k < nudged.Length; k++)
                slopes[k] = perHazard * (TrapHazard(nudged[k], trial) - trapped) / Step;
            equations.Add(residual, slopes);
        }
        return equations;
    }

    /// <summary>
    /// The signed root of a trial's deviance, whose squares add up to twice the negative log-likelihood, and how fast
    /// it falls with the hazard.
    /// </summary>
    private static (double Residual, double PerHazard) Residual(Trial trial, double hazard)
    {
        double chance = Exact.OneMinusExp(hazard);
        double expected = trial.Tries * chance;
        double deviation = Math.Sqrt(expected * (1 - chance));
        double pearson = (trial.Clicks - expected) / deviation;
        double pearsonPerHazard = trial.Tries * (1 - chance) / deviation;

        // Near 0 the two residuals agree, and the deviance is lost in rounding.
        if (Math.Abs(pearson) < 1e-3)
            return (pearson, pearsonPerHazard);

        double surprise =
            Surprise(trial.Clicks, expected) + Surprise(trial.Tries - trial.Clicks, trial.Tries - expected);
        double residual = Math.CopySign(Math.Sqrt(2 * Math.Abs(surprise)), pearson);
        return (residual, residual == 0 ? pearsonPerHazard : pearsonPerHazard * (pearson / residual));
    }

    /// <summary>seen·ln(seen/expected).</summary>
    private static double Surprise(double seen, double expected) =>
        seen == 0 ? 0 : -seen * Exact.Hazard((expected - seen) / expected);

    private bool IsAllowed(IntervalUnknowns unknowns)
    {
        for (int trap = 0; trap < unknowns.Traps; trap++)
        {
            double tau = Math.Exp(unknowns.LogTau(trap));
            bool isAllowed =
                unknowns.LogQ(trap) <= unknowns.LogTau(trap)
                && tau <= CalibrationRules.MaxTauSeconds
                && tau * Gating.FrequencyHz > ShortestTauGates;
            if (!isAllowed)
                return false;
        }
        return true;
    }

    private void AddTrials(int phase, IntervalCounts seen)
    {
        Trials.Add(new Trial(phase, First: 0, Gates: 0, seen.QuietGates, seen.QuietClicks));
        long waiting = seen.Bins.Sum();
        for (int bin = 0; bin < seen.Bins.Length - 1 && waiting > 0; bin++)
        {
            int first = Math.Max(Gating.RecoveryGates, bin << seen.BinShift);
            int end = (bin + 1) << seen.BinShift;
            // The gates beyond QuietAfter are quiet gates, and are in the first trial already.
            if (end > seen.QuietAfter + 1)
                break;
            if (first < end)
                Trials.Add(new Trial(phase, first, end - first, waiting, seen.Bins[bin]));
            waiting -= seen.Bins[bin];
        }
    }

    /// <summary>
    /// So many clicks in so many tries of the gates from <paramref name="First"/> on; no gates stands for a quiet gate.
    /// </summary>
    internal readonly record struct Trial(int Phase, int First, int Gates, long Tries, long Clicks);

    internal sealed record Solution(IntervalUnknowns Unknowns, NormalEquations Equations)
    {
        public double Deviance => Equations.SumOfSquares;
    }
}
