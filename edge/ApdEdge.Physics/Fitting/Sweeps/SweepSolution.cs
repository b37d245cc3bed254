namespace ApdEdge.Physics;

/// <summary>A minimum of S².</summary>
internal sealed record SweepSolution(SweepProblem Problem, SweepUnknowns Unknowns, double SumOfSquares)
{
    /// <summary>Where the search has ended from other starts.</summary>
    public SweepSolution[] Rivals { get; init; } = [];

    public SweepData Data => Problem.Data;

    public Calibration Calibration => Unknowns.Fill(Problem.Shape);

    public int DegreesOfFreedom => Data.Points.Length - Unknowns.Count;

    /// <summary>σf (equation 25).</summary>
    public double FitError => Math.Sqrt(SumOfSquares / DegreesOfFreedom);
}
