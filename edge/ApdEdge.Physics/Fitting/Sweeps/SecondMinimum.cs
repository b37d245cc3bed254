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
        double variance = best.FitError * best.FitError;
        double Distance(Calibration other) => Math.Abs(other.Traps[0].TauSeconds - trap.TauSeconds);
        return best
            .Rivals.Where(rival => rival.SumOfSquares - best.SumOfSquares < AsGood * variance)
            .Select(rival => rival.Calibration)
            .Where(rival => Distance(rival) > 2 * withErrors.ParameterErrors()![PlaceOfTau])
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
}
