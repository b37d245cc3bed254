using MathNet.Numerics.LinearAlgebra;

namespace ApdEdge.Physics;

/// <summary>
/// The paper's errors take every point to scatter by the same fraction. On a very stable bench the scatter is counting
/// statistics instead, a hundred times larger in the dark than in strong light, and those errors would be wrong.
/// </summary>
/// <param name="solution">The fit.</param>
/// <param name="rows">Its linearisation.</param>
internal sealed class SweepScatter(SweepSolution solution, SweepProblem.Row[] rows)
{
    /// <summary>The gain in twice the log-likelihood that chance gives once in 100,000 sweeps.</summary>
    private const double Convincing = 18;

    /// <summary>A scatter of more than this many times the counting variance has another cause.</summary>
    private const double LargestScale = 10;

    /// <summary>The covariance of the unknowns, if counting statistics shape the deviations; otherwise null.</summary>
    /// <param name="inverse">C of equation 40.</param>
    public Matrix<double>? CountingCovariance(Matrix<double> inverse)
    {
        if (!FollowsCounting())
            return null;

        GateByGate[] detectors = Array.ConvertAll(solution.Data.Frequencies, DetectorAt);
        double[] counting = RelativeVariances((point, row) => Excess(detectors[point.Frequency], point, row));
        Hypothesis best = Likeliest(counting);
        double Deviation(int point) => Math.Sqrt(best.Scale * (counting[point] + best.Floor));

        int size = solution.Unknowns.Count;
        double[] spread = solution.Problem.Equations(rows, Deviation).Curvature;
        return inverse * Matrix<double>.Build.Dense(size, size, spread) * inverse;
    }

    /// <summary>The variance belongs to Pc, which the gate-exact model may reach from another Ps than fitted.</summary>
    private static double ExcessAt(GateByGate detector, double fittedSeed, double click)
    {
        if (detector.AtSeed(fittedSeed) is not { } reached)
            return detector.SafeExcessVariance(click);
        if (Math.Abs(reached.Click / click - 1) < 1e-6)
            return reached.ExcessVariance;
        double seed = Math.Min(click, fittedSeed * click / reached.Click);
        return detector.AtSeed(seed)?.ExcessVariance ?? detector.SafeExcessVariance(click);
    }

    private bool FollowsCounting()
    {
        double[] rough = RelativeVariances(RoughExcess);
        Hypothesis counting = Likeliest(rough);
        Hypothesis sameFraction = WithFloor(rough, 1e6 * rough.Max());
        return counting.Scale < LargestScale && counting.Deviance < sameFraction.Deviance - Convincing;
    }

    /// <summary>Each point's variance from counting, over the square of its Pc.</summary>
    private double[] RelativeVariances(Func<SweepData.Point, SweepProblem.Row, double> excess) =>
        [
            .. solution.Data.Points.Zip(rows, (point, row) =>
                excess(point, row) * (1 - row.Model) / (row.Model * point.ArmedGates)
            ),
        ];

    /// <summary>Afterpulses amplify the scatter of the seeds about as they amplify a change of the light.</summary>
    private double RoughExcess(SweepData.Point point, SweepProblem.Row row)
    {
        double clickPerLogHazard = row.Slopes[solution.Unknowns.PlaceOfSeed(point.Curve)] * point.Click;
        double gain = clickPerLogHazard / (solution.Unknowns.SeedHazard(point.Curve) * (1 - row.Model));
        return Math.Pow(gain, 2);
    }

    private double Excess(GateByGate detector, SweepData.Point point, SweepProblem.Row row)
    {
        double excess = ExcessAt(detector, solution.Unknowns.Seed(point.Curve), row.Model);
        return Math.Max(1, Math.Min(excess, point.ArmedGates));
    }

    private GateByGate DetectorAt(double frequencyHz) =>
        new(new Afterpulsing(solution.Calibration, frequencyHz), GateByGate.ScatterTolerance);

    /// <summary>Restricted maximum likelihood chooses among floors a factor of 6 apart.</summary>
    private Hypothesis Likeliest(double[] counting) =>
        Enumerable
            .Range(0, 9)
            .Select(step => WithFloor(counting, counting.Max() * Math.Pow(6, -step)))
            .MinBy(hypothesis => hypothesis.Deviance);

    private Hypothesis WithFloor(double[] counting, double floor)
    {
        NormalEquations weighted = solution.Problem.Equations(rows, i => 1 / Math.Sqrt(counting[i] + floor));
        var system = new SmallSystem(weighted.Curvature, solution.Unknowns.Count);
        double leftAfterRefit = weighted.SumOfSquares - weighted.PromisedGain(system.Solve(weighted.Gradient));
        double scale = leftAfterRefit / solution.DegreesOfFreedom;
        double deviance =
            solution.DegreesOfFreedom * Math.Log(scale)
            + counting.Sum(variance => Math.Log(variance + floor))
            + system.LogDeterminant();
        return new Hypothesis(scale, floor, deviance);
    }

    /// <summary>
    /// That each point's variance is Scale·(its counting variance + Floor), and how unlikely that is.
    /// </summary>
    private readonly record struct Hypothesis(double Scale, double Floor, double Deviance);
}
