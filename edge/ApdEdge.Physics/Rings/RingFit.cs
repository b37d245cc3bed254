namespace ApdEdge.Physics;

/// <summary>Finds a ring of light in a map, with no starting values.</summary>
public static class RingFit
{
    private const int FewestPoints = 12;

    /// <summary>The starts are tried on about this many points; only the best one is refined on all.</summary>
    private const int TrialPoints = 2000;

    private const int TrialSteps = 40;

    /// <summary>Five free parameters, placed at will, can take about half this out of the χ² of pure noise.</summary>
    private const double ConvincingGain = 50;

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
        double spanX = points.Max(point => point.XMm) - points.Min(point => point.XMm);
        double spanY = points.Max(point => point.YMm) - points.Min(point => point.YMm);
        if (spanX == 0 || spanY == 0)
            return None("the points lie on one line");

        if (BestFit(points, count, sizeMm: Math.Max(spanX, spanY)) is not { } fit)
            return None("no light stands out from the background");
        return Judge(fit, count, FlatChiSquare(points));
    }

    private static RingSearch None(string reason) => new(null, reason);

    private static Minimum? BestFit(IEnumerable<MapPoint> points, int count, double sizeMm)
    {
        // The golden ratio's multiples thin a raster evenly, whatever its row length.
        const double goldenRatio = 0.6180339887498949;
        MapPoint[] few = [.. points.Where((_, i) => i * goldenRatio % 1 * count < TrialPoints)];
        Minimum? trial = RingStarts
            .For(few, sizeMm)
            .Select(start =>
                LeastSquares.Minimize(values => Evaluate(few, values, sizeMm), start.ToArray(), TrialSteps)
            )
            .OfType<Minimum>()
            .MinBy(fit => fit.SumOfSquares);
        if (trial is null)
            return null;
        return LeastSquares.Minimize(values => Evaluate(points, values, sizeMm), trial.Parameters);
    }

    /// <summary>χ² and its derivatives; null out of bounds.</summary>
    private static NormalEquations? Evaluate(IEnumerable<MapPoint> points, double[] values, double sizeMm)
    {
        var ring = RingParameters.From(values);
        bool isAllowed = ring.Radius >= 0 && ring.Radius < 100 * sizeMm && ring.Width > sizeMm * 1e-6 && ring.Peak > 0;
        if (!isAllowed)
            return null;

        var equations = new NormalEquations(RingParameters.Count);
        Span<double> slopes = stackalloc double[RingParameters.Count];
        foreach (MapPoint point in points)
        {
            double residual = ring.Residual(point, slopes);
            equations.Add(residual, slopes);
        }
        return equations;
    }

    /// <summary>χ² about the weighted mean, as if there were only background.</summary>
    private static double FlatChiSquare(IEnumerable<MapPoint> points)
    {
        double weight = points.Sum(point => 1 / (point.Error * point.Error));
        double mean = points.Sum(point => point.Value / (point.Error * point.Error)) / weight;
        return points.Sum(point => Math.Pow((point.Value - mean) / point.Error, 2));
    }

    private static RingSearch Judge(Minimum fit, int count, double flatChiSquare)
    {
        var best = RingParameters.From(fit.Parameters);
        double reducedChiSquare = fit.SumOfSquares / (count - RingParameters.Count);
        double widening = Math.Max(1, reducedChiSquare);
        double explained = flatChiSquare - fit.SumOfSquares;
        if (explained < ConvincingGain * widening)
            return None("no ring stands out from the background");
        if (best.Radius < 1.5 * best.Width)
            return None("the light is a spot, with no dark centre");
        if (fit.Equations.Inverse() is not { } covariance)
            return None("the points do not determine one; scan a wider window or in smaller steps");

        var errors = RingParameters.From(covariance.Diagonal().Map(variance => Math.Sqrt(variance * widening)));
        if (errors.Radius > best.Radius / 3 || errors.Width > best.Width / 3 || errors.Peak > best.Peak / 3)
            return None("the points do not determine one; scan a wider window, in smaller steps or for longer");

        // What the shape leaves unexplained beyond the statistics must be small beside what it explains.
        double unexplained = fit.SumOfSquares - 2 * count;
        if (unexplained > 0.25 * explained)
            return None("the light does not have the shape of a ring");

        var ring = new Ring(
            new Estimate(best.CenterX, errors.CenterX),
            new Estimate(best.CenterY, errors.CenterY),
            new Estimate(best.Radius, errors.Radius),
            new Estimate(best.Width, errors.Width),
            new Estimate(best.Peak, errors.Peak),
            new Estimate(best.Background, errors.Background),
            reducedChiSquare
        );
        return new RingSearch(ring, Reason: null);
    }
}
