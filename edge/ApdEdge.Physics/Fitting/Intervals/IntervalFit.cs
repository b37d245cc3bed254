using MathNet.Numerics.LinearAlgebra;
using static ApdEdge.Physics.CalibrationRules;

namespace ApdEdge.Physics;

/// <summary>
/// A gate-exact calibration at one frequency, from the distances between clicks. It needs no known flux.
/// </summary>
/// <remarks>It blocks for milliseconds. The efficiency cannot be found this way, and is left at 1.</remarks>
public static class IntervalFit
{
    /// <summary>
    /// The decay times to wait before a click counts as isolated. What is left of earlier ones is then under 0.1 %.
    /// </summary>
    public const double DecayTimes = 8;

    private const int FewestClicks = 200;

    /// <summary>
    /// Fits the traps to both phases, and takes Pdc from the dark one. With none, Pdc is 0, and dark counts pass for
    /// photons.
    /// </summary>
    /// <exception cref="ArgumentException">
    /// The counts cannot determine the model; the message says what is missing.
    /// </exception>
    public static IntervalResult Run(IntervalCounts lit, IntervalCounts? dark, Gating gating, int traps = 1)
    {
        var options = new FitOptions { Traps = traps, DeadTimeSeconds = gating.DeadTimeSeconds };
        options.Validate();
        IntervalCounts[] phases = dark is null ? [lit] : [lit, dark];
        Check(phases, gating);
        var problem = new IntervalProblem(phases, gating);
        int freedom = problem.DegreesOfFreedom(traps);
        Require(freedom > 0, $"The histogram has too few bins for {traps} traps. Fit fewer.");

        IntervalProblem.Solution solution = new IntervalSearch(problem, phases).With(traps);
        IntervalUnknowns best = solution.Unknowns;
        double reducedChiSquare = solution.Deviance / freedom;
        Matrix<double> covariance = Inverse(solution.Equations) * Math.Max(1, reducedChiSquare);
        Calibration calibration = options.Shape(Enumerable.Range(0, traps).Select(best.TrapAt)) with
        {
            Model = DetectorModel.GateExact,
            DarkProbability = Exact.OneMinusExp(best.DarkHazard),
            Covariance = Dependence.Covariance(best.Dependences(), covariance),
            FrequencyRange = (gating.FrequencyHz, gating.FrequencyHz),
        };
        IntervalBin[] bins = [.. Bins(problem, best)];
        return new IntervalResult(calibration.FastestTrapFirst(), freedom, reducedChiSquare, bins, lit, dark, gating);
    }

    /// <summary>Fits lists of click times in seconds, each in ascending order.</summary>
    /// <param name="lit">The clicks in steady light.</param>
    /// <param name="dark">The clicks in the dark, if they were recorded.</param>
    /// <param name="frequencyHz">
    /// The gate frequency; null for a free-running detector, whose time is cut into gates of 10 ns.
    /// </param>
    /// <param name="deadTimeSeconds">The dead time; null to take it from the shortest gap.</param>
    /// <param name="traps">The number of traps.</param>
    /// <exception cref="ArgumentException">
    /// The clicks cannot determine the model; the message says what is missing.
    /// </exception>
    public static IntervalResult RunOnTimes(
        IReadOnlyList<double> lit,
        IReadOnlyList<double>? dark,
        double? frequencyHz,
        double? deadTimeSeconds,
        int traps = 1
    ) => RunOnStreams(lit, dark, frequencyHz, deadTimeSeconds, traps);

    /// <summary>The same for lists of any length, which are enumerated several times and never held.</summary>
    /// <param name="lit">The clicks in steady light.</param>
    /// <param name="dark">The clicks in the dark, if they were recorded.</param>
    /// <param name="frequencyHz">The gate frequency; null for a free-running detector.</param>
    /// <param name="deadTimeSeconds">The dead time; null to take it from the shortest gaps.</param>
    /// <param name="traps">The number of traps; null for as many as the clicks show.</param>
    /// <exception cref="ArgumentException">
    /// The clicks cannot determine the model, or their light is unsteady; the message says which.
    /// </exception>
    public static IntervalResult RunOnStreams(
        IEnumerable<double> lit,
        IEnumerable<double>? dark,
        double? frequencyHz,
        double? deadTimeSeconds,
        int? traps
    ) => new ListFit(new ClickTimes(lit, frequencyHz, deadTimeSeconds, FewestClicks), lit, dark).Run(traps);

    /// <summary>
    /// The shortest gap in a list of click times, apart from a few doubled pulses; 0 if it has no gap.
    /// </summary>
    /// <exception cref="ArgumentException">The times do not ascend.</exception>
    public static double ShortestGapSeconds(IEnumerable<double> times) =>
        new GapSurvey(times, Gating.MaxFrequencyHz) is { Count: > 0 } gaps ? gaps.ShortestRegular : 0;

    private static void Check(IntervalCounts[] phases, Gating gating)
    {
        foreach (IntervalCounts phase in phases)
        {
            Require(
                !phase.Contradicts(gating),
                $"The shortest gap between clicks is {phase.ShortestGap / gating.FrequencyHz * 1e6:G3} µs, "
                    + $"which does not fit a dead time of {gating.DeadTimeSeconds * 1e6:G3} µs. Correct the dead time."
            );
        }

        IntervalCounts lit = phases[IntervalUnknowns.LitPhase];
        string remedy = lit.QuietGates * 2 < lit.Gates ? "Dim the light" : "Let in more light";
        Require(
            lit.QuietClicks >= FewestClicks,
            $"Only {lit.QuietClicks} of {lit.Clicks} clicks came after a quiet spell, and {FewestClicks} are needed. "
                + $"{remedy}, or count for longer."
        );
        Require(
            phases.All(phase => phase.QuietClicks > 0),
            $"The dark phase has no isolated click, so the dark probability is unknown. Count for longer."
        );
        Require(phases.All(phase => phase.QuietClicks < phase.QuietGates), $"Every quiet gate clicked. Dim the light.");
    }

    private static Matrix<double> Inverse(NormalEquations equations)
    {
        if (equations.Inverse() is { } inverse)
            return inverse;
        throw new ArgumentException(
            "The afterpulses die out within one gate, or hardly at all, "
                + "so the intervals cannot determine Q and tau. Use a sweep."
        );
    }

    /// <summary>Paf in the lit phase, as measured and as fitted.</summary>
    private static IEnumerable<IntervalBin> Bins(IntervalProblem problem, IntervalUnknowns best)
    {
        foreach (IntervalProblem.Trial trial in problem.LitBins.Where(trial => trial.Clicks < trial.Tries))
        {
            double middleGate = trial.First + (trial.Gates - 1) / 2.0;
            double hazardPerGate = Exact.Hazard((double)trial.Clicks / trial.Tries) / trial.Gates;
            double measured = Exact.OneMinusExp(hazardPerGate - best.LitHazard);
            double error = Math.Sqrt(Math.Max(1, trial.Clicks)) / trial.Tries / trial.Gates;
            double model = Exact.OneMinusExp(problem.TrapHazard(best, trial) / trial.Gates);
            yield return new IntervalBin(middleGate / problem.Gating.FrequencyHz, new Estimate(measured, error), model);
        }
    }
}
