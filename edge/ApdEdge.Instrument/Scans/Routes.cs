namespace ApdEdge.Instrument;

/// <summary>How far a scan has got, with the points that are measured but not yet stored.</summary>
internal sealed class ScanTally(int points, double benchSeconds)
{
    public int Points { get; private set; } = points;

    public double BenchSeconds { get; private set; } = benchSeconds;

    public void Add(RawPoint point)
    {
        Points++;
        BenchSeconds += point.BenchSeconds;
    }
}

/// <summary>Says where a scan goes next, and how long it stays.</summary>
internal interface IRoute
{
    /// <summary>The next visits; null or none when the scan is done.</summary>
    IEnumerable<Visit>? NextPass(Position from);

    /// <summary>Whether a visit may end early, with these counts.</summary>
    bool IsEnough(CountWindow counted) => false;
}

/// <summary>Every cell once, in the plan's order.</summary>
internal sealed class RasterRoute(ScanPlan plan, ScanTally done, Estimator estimator) : IRoute
{
    public IEnumerable<Visit> NextPass(Position from) =>
        Enumerable
            .Range(done.Points, plan.Points - done.Points)
            .Select(next => new Visit(plan.CellAt(next), plan.Samples));

    /// <summary>Only the errors matter here, and they do not depend on the date.</summary>
    public bool IsEnough(CountWindow counted) =>
        plan.HasPrecisionTarget && plan.IsPreciseEnough(estimator.Judge(counted, time: default));
}
