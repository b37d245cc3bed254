namespace ApdEdge.Physics;

/// <summary>Finds a ring of light in a map, with no starting values.</summary>
public static class RingFit
{
    private const int CenterX = 0,
        CenterY = 1,
        Radius = 2,
        Width = 3,
        Peak = 4,
        Background = 5,
        Count = 6;
    private const int FewestPoints = 12;

    /// <summary>The starts are tried on about this many points; only the best one is refined on all.</summary>
    private const int TrialPoints = 2000;

    /// <summary>
    /// Fits the points that have a finite value and a positive error. It computes on the caller's thread.
    /// </summary>
    /// <param name="map">It is read many times and never copied, so it must give the same points each time.</param>
    public static RingSearch Find(IEnumerable<MapPoint> map)
    {
        IEnumerable<MapPoint> points = map.Where(point => point.IsUsable);
        int count = points.Count();
        if (count < FewestPoints)
            return None($"a fit needs at least {FewestPoints} usable points");
        double spanX = points.Max(p => p.XMm) - points.Min(p => p.XMm),
            spanY = points.Max(p => p.YMm) - points.Min(p => p.YMm);
        if (spanX == 0 || spanY == 0)
            return None("the points lie on one line");

        double mean = points.Sum(p => p.Value / (p.Error * p.Error)) / points.Sum(p => 1 / (p.Error * p.Error));
        double flat = points.Sum(p => Math.Pow((p.Value - mean) / p.Error, 2));
        double size = Math.Max(spanX, spanY);
        // The golden ratio's multiples thin a raster evenly, whatever its row length.
        MapPoint[] few = [.. points.Where((_, i) => i * 0.6180339887498949 % 1 * count < TrialPoints)];
        var trial = Starts(few, size)
            .Select(start => LeastSquares.Minimize(p => Evaluate(few, p, size), start, 40))
            .MinBy(fit => fit?.Equations.SumOfSquares ?? double.PositiveInfinity);
        if (
            trial is null
            || LeastSquares.Minimize(p => Evaluate(points, p, size), trial.Value.Parameters)
                is not var (best, equations)
        )
            return None("no light stands out from the background");

        double reduced = equations.SumOfSquares / (count - Count),
            widening = Math.Max(1, reduced);
        // Five free parameters, placed at will, can take about 25 out of the χ² of pure noise.
        if (flat - equations.SumOfSquares < 50 * widening)
            return None("no ring stands out from the background");
        if (best[Radius] < 1.5 * best[Width])
            return None("the light is a spot, with no dark centre");
        if (equations.Inverse() is not { } covariance)
            return None("the points do not determine one; scan a wider window or in smaller steps");
        Estimate Of(int i) => new(best[i], Math.Sqrt(covariance[i, i] * widening));
        if (new[] { Radius, Width, Peak }.Any(i => Of(i).Error > best[i] / 3))
            return None("the points do not determine one; scan a wider window, in smaller steps or for longer");
        // What the shape leaves unexplained beyond the statistics must be small beside what it explains.
        if (equations.SumOfSquares - 2 * count > 0.25 * (flat - equations.SumOfSquares))
            return None("the light does not have the shape of a ring");
        return new RingSearch(
            new Ring(Of(CenterX), Of(CenterY), Of(Radius), Of(Width), Of(Peak), Of(Background), reduced),
            null
        );
    }

    /// <summary>A point's deviation in units of its error, and the model's derivatives in the same.</summary>
    internal static double Residual(MapPoint point, double[] p, Span<double> slopes)
    {
        double dx = point.XMm - p[CenterX],
            dy = point.YMm - p[CenterY],
            r = Math.Sqrt(dx * dx + dy * dy) + 1e-300;
        double z = (r - p[Radius]) / p[Width],
            shape = Math.Exp(-0.5 * z * z);
        double weight = 1 / point.Error,
            outward = weight * p[Peak] * shape * z / p[Width];
        (slopes[CenterX], slopes[CenterY], slopes[Radius], slopes[Width], slopes[Peak], slopes[Background]) = (
            outward * dx / r,
            outward * dy / r,
            outward,
            outward * z,
            weight * shape,
            weight
        );
        return weight * (point.Value - p[Background] - p[Peak] * shape);
    }

    private static RingSearch None(string reason) => new(null, reason);

    /// <summary>Circles through the bright points, at several thresholds and widths.</summary>
    private static IEnumerable<double[]> Starts(MapPoint[] points, double size)
    {
        double[] sorted = [.. points.Select(p => p.Value).Order()];
        double low = sorted[sorted.Length / 10],
            high = sorted[^(1 + sorted.Length / 200)];
        foreach (double level in new[] { 0.3, 0.6 })
        {
            MapPoint[] bright = [.. points.Where(p => p.Value > low + level * (high - low))];
            if (bright.Length < 3)
                continue;
            // Kåsa's circle: x² + y² is linear in the centre.
            double x0 = bright.Average(p => p.XMm),
                y0 = bright.Average(p => p.YMm);
            var circle = new NormalEquations(3);
            foreach (var (x, y) in bright.Select(p => (p.XMm - x0, p.YMm - y0)))
                circle.Add(x * x + y * y, [2 * x, 2 * y, 1]);
            double[] c = new SmallSystem(circle.Curvature, 3).Solve(circle.Gradient);
            foreach (var (x, y) in new[] { (x0 + c[0], y0 + c[1]), (x0, y0) })
            {
                double[] radii = [.. bright.Select(p => double.Hypot(p.XMm - x, p.YMm - y)).Order()];
                double radius = radii[radii.Length / 2],
                    spread = radii[radii.Length * 3 / 4] - radii[radii.Length / 4];
                foreach (double width in new[] { spread + size / 100, size / 10 })
                    yield return [x, y, radius, width, high - low, low];
            }
        }
    }

    private static NormalEquations? Evaluate(IEnumerable<MapPoint> points, double[] p, double size)
    {
        if (!(p[Radius] >= 0 && p[Radius] < 100 * size && p[Width] > size * 1e-6 && p[Peak] > 0))
            return null;
        var equations = new NormalEquations(Count);
        Span<double> slopes = stackalloc double[Count];
        foreach (MapPoint point in points)
            equations.Add(Residual(point, p, slopes), slopes);
        return equations;
    }
}
