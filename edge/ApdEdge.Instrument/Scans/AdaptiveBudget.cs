namespace ApdEdge.Instrument;

/// <summary>
/// The bench time that an adaptive scan has left, and what a visit costs. Both change with every point.
/// </summary>
/// <remarks>The parameters are those of <see cref="AdaptiveRoute"/>.</remarks>
internal sealed class AdaptiveBudget(ScanMaps maps, double sampleSeconds, Func<double> spent)
{
    /// <summary>The first move is a long one, and says little, so the mean is taken over at least so many.</summary>
    private const int FewestMovesInMean = 10;

    public double SampleSeconds => sampleSeconds;

    /// <summary>A quotient that is a hair over a whole number in floating point must not round up.</summary>
    public int GlanceSamples => (int)Math.Ceiling(AdaptiveRoute.GlanceSeconds / sampleSeconds - 1e-9);

    public double SpentSeconds => spent();

    public double LeftSeconds => maps.Plan.BudgetSeconds - spent();

    /// <summary>The mean time from one count to the next.</summary>
    public double OverheadSeconds => maps.MovingSeconds / Math.Max(FewestMovesInMean, maps.Measured);

    /// <summary>A move and a glance.</summary>
    public double ShortestVisitSeconds => OverheadSeconds + AdaptiveRoute.GlanceSeconds;
}
