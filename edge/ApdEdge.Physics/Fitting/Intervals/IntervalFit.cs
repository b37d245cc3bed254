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
        int Freedom(int unknowns) => problem.Trials.Count - unknowns;
        Require(
            Freedom(2 * traps + phases.Length) > 0,
            $"The histogram has too few bins for {traps} traps. Fit fewer."
        );

        double[] best =
        [
            .. phases.Select(phase => Math.Log(Exact.Hazard((double)phase.QuietClicks / phase.QuietGates))),
        ];
        NormalEquations equations = problem.Evaluate(best)!;
        for (int count = 1; count <= traps; count++)
        {
            var more = Starts(problem, best, phases.Length, gating, lit.QuietAfter)
                .Select(start => LeastSquares.Minimize(problem.Evaluate, start))
                .MinBy(fit => fit?.Equations.SumOfSquares ?? double.PositiveInfinity);
            double gain =
                (equations.SumOfSquares - more?.Equations.SumOfSquares)
                    / Math.Max(1, (more?.Equations.SumOfSquares ?? 0) / Freedom(best.Length + 2))
                ?? 0;
            Require(
                gain > 16 || count > 1,
                $"The intervals show no afterpulses. Count for longer, or check the dead time."
            );
            Require(
                gain > 16,
                $"{count} traps fit these intervals no better than {count - 1}, so they cannot be determined. Fit fewer traps."
            );
            (best, equations) = more!.Value;
        }

        double reduced = equations.SumOfSquares / Freedom(best.Length);
        Matrix<double> covariance =
            (
                equations.Inverse()
                ?? throw new ArgumentException(
                    "The afterpulses die out within one gate, or hardly at all, so the intervals cannot determine Q and tau. Use a sweep."
                )
            ) * Math.Max(1, reduced);
        double darkHazard = dark is null ? 0 : Math.Exp(best[^1]),
            litHazard = Math.Exp(best[2 * traps]);
        (int Unknown, double Slope)[] of =
        [
            (best.Length - 1, darkHazard * Math.Exp(-darkHazard)),
            .. best.Take(2 * traps).Select((value, i) => (i, Math.Exp(value))),
        ];
        Calibration calibration = options.Shape(
            best.Take(2 * traps).Chunk(2).Select(trap => new Trap(Math.Exp(trap[0]), Math.Exp(trap[1])))
        ) with
        {
            Model = DetectorModel.GateExact,
            DarkProbability = Exact.OneMinusExp(darkHazard),
            Covariance =
            [
                .. of.SelectMany(a =>
                    of.Select(b =>
                        a.Slope * b.Slope * 0.5 * (covariance[a.Unknown, b.Unknown] + covariance[b.Unknown, a.Unknown])
                    )
                ),
            ],
            FrequencyRange = (gating.FrequencyHz, gating.FrequencyHz),
        };
        IntervalBin[] bins =
        [
            .. problem
                .Trials.Where(trial => trial is { Phase: 0, Gates: > 0 } && trial.Clicks < trial.Tries)
                .Select(trial => new IntervalBin(
                    (trial.First + (trial.Gates - 1) / 2.0) / gating.FrequencyHz,
                    new(
                        Exact.OneMinusExp(Exact.Hazard((double)trial.Clicks / trial.Tries) / trial.Gates - litHazard),
                        Math.Sqrt(Math.Max(1, trial.Clicks)) / trial.Tries / trial.Gates
                    ),
                    Exact.OneMinusExp(problem.TrapHazard(best.AsSpan(0, 2 * traps), trial) / trial.Gates)
                )),
        ];
        return new IntervalResult(
            calibration.FastestTrapFirst(),
            Freedom(best.Length),
            reduced,
            bins,
            lit,
            dark,
            gating
        );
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
    )
    {
        Require(
            lit.Count >= FewestClicks,
            $"{lit.Count} clicks are too few to show their afterpulses. Record at least some thousands."
        );
        var clicks = new ClickTimes(lit, frequencyHz, deadTimeSeconds);
        IntervalResult With(IntervalPlan plan) =>
            Run(clicks.Count(lit, plan), dark is null ? null : clicks.Count(dark, plan), clicks.Gating, traps);

        // A first look that leaves about a third of the clicks isolated finds τ, which says how long to wait.
        double meanGap = (lit[^1] - lit[0]) * clicks.Gating.FrequencyHz / lit.Count;
        IntervalResult first = With(
            new((int)Math.Min(IntervalCounts.MaxQuietAfter, Math.Max(clicks.Gating.RecoveryGates + 16, meanGap)))
        );
        return With(IntervalPlan.For(first.Calibration, clicks.Gating.FrequencyHz, 1.5 * DecayTimes));
    }

    private static void Check(IntervalCounts[] phases, Gating gating)
    {
        foreach (IntervalCounts phase in phases)
        {
            Require(
                !phase.Contradicts(gating),
                $"The shortest gap between clicks is {phase.ShortestGap / gating.FrequencyHz * 1e6:G3} µs, which does not fit a dead time of {gating.DeadTimeSeconds * 1e6:G3} µs. Correct the dead time."
            );
        }
        Require(
            phases[0].QuietClicks >= FewestClicks,
            $"Only {phases[0].QuietClicks} of {phases[0].Clicks} clicks came after a quiet spell, and {FewestClicks} are needed. {(phases[0].QuietGates * 2 < phases[0].Gates ? "Dim the light" : "Let in more light")}, or count for longer."
        );
        Require(
            phases[^1].QuietClicks > 0,
            $"The dark phase has no isolated click, so the dark probability is unknown. Count for longer."
        );
        Require(phases.All(phase => phase.QuietClicks < phase.QuietGates), $"Every quiet gate clicked. Dim the light.");
    }

    /// <summary>The fit so far, and a new trap with each of several decay times.</summary>
    private static IEnumerable<double[]> Starts(
        IntervalProblem problem,
        double[] known,
        int phases,
        Gating gating,
        int quietAfter
    )
    {
        double seed = Math.Exp(known[^phases]);
        double excess = Math.Max(
            1e-4,
            problem
                .Trials.Where(trial => trial is { Phase: 0, Gates: > 0, Tries: > 100 })
                .Sum(trial => (double)trial.Clicks / trial.Tries - seed * trial.Gates)
        );
        for (double gates = Math.Max(1, gating.RecoveryGates / 3.0); gates < quietAfter; gates *= 3)
        {
            double tau = gates / gating.FrequencyHz;
            double amplitude =
                (known.Length > phases ? 0.2 : 1)
                * excess
                * Exact.OneMinusExp(1 / gates)
                * Math.Exp(gating.RecoveryGates / gates);
            yield return
            [
                .. known[..^phases],
                Math.Log(Math.Min(0.9, amplitude) * tau),
                Math.Log(tau),
                .. known[^phases..],
            ];
        }
    }
}
