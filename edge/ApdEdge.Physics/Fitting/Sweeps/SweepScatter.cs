using MathNet.Numerics.LinearAlgebra;

namespace ApdEdge.Physics;

/// <summary>
/// The paper's errors take every point to scatter by the same fraction. On a very stable bench the scatter is counting
/// statistics instead, a hundred times larger in the dark than in strong light, and those errors would be wrong.
/// </summary>
internal static class SweepScatter
{
    /// <summary>The gain in twice the log-likelihood that chance gives once in 100,000 sweeps.</summary>
    private const double Convincing = 18;

    /// <summary>The covariance of the unknowns, if the deviations show that counting statistics shape them; otherwise null.</summary>
    /// <param name="solution">The fit.</param>
    /// <param name="rows">Its linearisation.</param>
    /// <param name="inverse">C of equation 40.</param>
    public static Matrix<double>? CountingCovariance(
        SweepSearch.Solution solution,
        SweepProblem.Row[] rows,
        Matrix<double> inverse
    )
    {
        SweepProblem problem = solution.Problem;
        double[] Variances(Func<SweepData.Point, int, double> excess) =>
            [
                .. problem.Data.Points.Select(
                    (point, i) => excess(point, i) * (1 - rows[i].Model) / (rows[i].Model * point.ArmedGates)
                ),
            ];

        // To decide, a cheap estimate will do: afterpulses amplify the scatter of the seeds about as they amplify a change of the light.
        double[] rough = Variances(
            (point, i) =>
                Math.Pow(
                    rows[i].Slopes[problem.TrapParameters + point.Curve]
                        * point.Click
                        / (Math.Exp(solution.Unknowns[problem.TrapParameters + point.Curve]) * (1 - rows[i].Model)),
                    2
                )
        );
        if (
            Likeliest(solution, rows, rough) is var first
            && !(
                first.Scale < 10
                && first.Deviance < With(solution, rows, rough, 1e6 * rough.Max()).Deviance - Convincing
            )
        )
            return null;

        GateByGate[] detectors = Array.ConvertAll(problem.Data.Frequencies, frequency => new GateByGate(
            new Afterpulsing(solution.Calibration, frequency),
            GateByGate.ScatterTolerance
        ));
        double[] counting = Variances(
            (point, i) =>
            {
                double seed = problem.Seed(solution.Unknowns, point.Curve);
                double excess = ExcessVariance(detectors[point.Frequency], seed, rows[i].Model);
                return Math.Max(1, Math.Min(excess, point.ArmedGates));
            }
        );
        var (_, scale, floor) = Likeliest(solution, rows, counting);
        double[] spread = problem.Equations(rows, i => Math.Sqrt(scale * (counting[i] + floor))).Curvature;
        return inverse * Matrix<double>.Build.Dense(problem.Unknowns, problem.Unknowns, spread) * inverse;
    }

    /// <summary>The variance belongs to Pc, which the gate-exact model may reach from another Ps than the fitted one.</summary>
    private static double ExcessVariance(GateByGate detector, double fittedSeed, double click)
    {
        if (detector.AtSeed(fittedSeed) is not { } reached)
            return detector.SafeExcessVariance(click);
        if (Math.Abs(reached.Click / click - 1) < 1e-6)
            return reached.ExcessVariance;
        double seed = Math.Min(click, fittedSeed * click / reached.Click);
        return detector.AtSeed(seed)?.ExcessVariance ?? detector.SafeExcessVariance(click);
    }

    /// <summary>Each point's variance is a multiple of its counting variance plus a floor. Restricted maximum likelihood chooses the floor.</summary>
    private static (double Deviance, double Scale, double Floor) Likeliest(
        SweepSearch.Solution solution,
        SweepProblem.Row[] rows,
        double[] counting
    ) =>
        Enumerable
            .Range(0, 9)
            .Select(step => With(solution, rows, counting, counting.Max() * Math.Pow(6, -step)))
            .MinBy(trial => trial.Deviance);

    private static (double Deviance, double Scale, double Floor) With(
        SweepSearch.Solution solution,
        SweepProblem.Row[] rows,
        double[] counting,
        double floor
    )
    {
        NormalEquations weighted = solution.Problem.Equations(rows, i => 1 / Math.Sqrt(counting[i] + floor));
        var system = new SmallSystem(weighted.Curvature, solution.Problem.Unknowns);
        double scale =
            (weighted.SumOfSquares - system.Solve(weighted.Gradient).Zip(weighted.Gradient, (a, b) => a * b).Sum())
            / solution.DegreesOfFreedom;
        return (
            solution.DegreesOfFreedom * Math.Log(scale)
                + counting.Sum(variance => Math.Log(variance + floor))
                + system.LogDeterminant(),
            scale,
            floor
        );
    }
}
