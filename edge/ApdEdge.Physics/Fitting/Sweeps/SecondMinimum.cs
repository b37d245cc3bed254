namespace ApdEdge.Physics;

/// <summary>Another τ that fits a sweep about as well as the best, and lies outside that one's errors.</summary>
internal static class SecondMinimum
{
    /// <summary>The χ² within which the data cannot choose.</summary>
    private const double AsGood = 4;

    private const int PlaceOfTau = Calibration.FirstTrapPlace + 1;

    /// <summary>The farthest such fit of one trap; null if there is none.</summary>
    public static Calibration? Of(SweepSolution best, Calibration withErrors)
    {
        if (withErrors.Traps is not [{ SubCounting: null } trap])
            return null;

        double Distance(Calibration other) => Math.Abs(other.Traps[0].TauSeconds - trap.TauSeconds);
        return best
            .Rivals.Where(rival => Distance(rival.Calibration) > 2 * withErrors.ParameterErrors()![PlaceOfTau])
            .Where(rival => IsAsGood(rival, best, fit => fit.SumOfSquares) || IsAsGood(rival, best, ByCounting))
            .Select(rival => rival.Calibration)
            .MaxBy(Distance);
    }

    /// <summary>With the step to the rival as one more error.</summary>
    public static Calibration Spanning(Calibration best, Calibration rival)
    {
        double[] step = [.. rival.Parameters().Zip(best.Parameters(), (other, own) => other - own)];
        step[0] = 0;
        double Widened(double covariance, int cell) => covariance + step[cell / step.Length] * step[cell % step.Length];
        return best with { Covariance = [.. best.Covariance!.Value.Select(Widened)] };
    }

    private static bool IsAsGood(SweepSolution rival, SweepSolution best, Func<SweepSolution, double> misfit) =>
        misfit(rival) < misfit(best) * (1 + AsGood / best.DegreesOfFreedom);

    /// <summary>
    /// S² takes all points to scatter alike. If they scatter as counts do, chance in the dark curve can make the wrong
    /// minimum the lower, so this weighs each point by its clicks.
    /// </summary>
    private static double ByCounting(SweepSolution fit)
    {
        SweepData.Point[] points = fit.Data.Points;
        SweepProblem.Row[] rows = fit.Problem.Linearise(fit.Unknowns, withSlopes: true)!;
        NormalEquations weighted = fit.Problem.Equations(rows, i => Math.Sqrt(points[i].Click * points[i].ArmedGates));
        return weighted.SumOfSquares - weighted.PromisedGain(weighted.Step(damping: 0));
    }
}
