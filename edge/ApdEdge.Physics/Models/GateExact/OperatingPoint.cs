namespace ApdEdge.Physics;

/// <summary>A steady state of a detector that obeys the afterpulse law gate by gate.</summary>
/// <param name="Seed">Ps.</param>
/// <param name="Click">Pc.</param>
/// <param name="ExcessVariance">The variance of a measured Pc over that of independent gates.</param>
internal readonly record struct OperatingPoint(double Seed, double Click, double ExcessVariance)
{
    /// <summary>An error bar may be this many times less accurate than a rate.</summary>
    private const double VarianceLeeway = 25;

    /// <summary>The largest relative difference between two solutions; infinite if either is impossible.</summary>
    public double DistanceTo(OperatingPoint other)
    {
        if (!IsPossible || !other.IsPossible)
            return double.PositiveInfinity;
        double seed = Math.Abs(Math.Log(Seed / other.Seed));
        double click = Math.Abs(Math.Log(Click / other.Click));
        double variance = Math.Abs(Math.Log(ExcessVariance / other.ExcessVariance));
        return Math.Max(Math.Max(seed, click), variance / VarianceLeeway);
    }

    /// <summary>False where a method has broken down.</summary>
    public bool IsPossible => Seed > 0 && Click is > 0 and <= 1 && ExcessVariance is > 0 and < double.PositiveInfinity;
}
