namespace ApdEdge.Physics;

/// <summary>First guesses at a ring: circles through the bright points, at several thresholds and widths.</summary>
internal static class RingStarts
{
    /// <summary>What counts as bright, as shares of the way from the background to the crest.</summary>
    private static readonly double[] Thresholds = [0.3, 0.6];

    public static IEnumerable<RingParameters> For(MapPoint[] points, double sizeMm)
    {
        // Quantiles, since a hot cell or a dead one would spoil the extremes.
        double[] sorted = [.. points.Select(point => point.Value).Order()];
        double background = sorted[sorted.Length / 10];
        double peak = sorted[^(1 + sorted.Length / 200)] - background;
        foreach (double threshold in Thresholds)
        {
            MapPoint[] bright = Array.FindAll(points, point => point.Value > background + threshold * peak);
            if (bright.Length < 3)
                continue;
            foreach (var (x, y) in Centers(bright))
            {
                double[] radii = [.. bright.Select(point => double.Hypot(point.XMm - x, point.YMm - y)).Order()];
                double median = radii[radii.Length / 2];
                double spread = radii[radii.Length * 3 / 4] - radii[radii.Length / 4];
                yield return new RingParameters(x, y, median, Width: spread + sizeMm / 100, peak, background);
                yield return new RingParameters(x, y, median, Width: sizeMm / 10, peak, background);
            }
        }
    }

    /// <summary>The centre of Kåsa's circle, for which x² + y² is linear in the centre, and the plain mean.</summary>
    private static (double X, double Y)[] Centers(MapPoint[] bright)
    {
        double meanX = bright.Average(point => point.XMm);
        double meanY = bright.Average(point => point.YMm);
        var circle = new NormalEquations(3);
        foreach (MapPoint point in bright)
        {
            double x = point.XMm - meanX;
            double y = point.YMm - meanY;
            circle.Add(x * x + y * y, [2 * x, 2 * y, 1]);
        }
        double[] offset = new SmallSystem(circle.Curvature, 3).Solve(circle.Gradient);
        return [(meanX + offset[0], meanY + offset[1]), (meanX, meanY)];
    }
}
