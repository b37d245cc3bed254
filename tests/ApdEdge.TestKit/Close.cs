namespace ApdEdge.TestKit;

/// <summary>Comparisons of floating-point results. NaN is close to nothing.</summary>
public static class Close
{
    public static void Relative(double expected, double actual, double tolerance, string what = "") =>
        Absolute(expected, actual, tolerance * Math.Abs(expected), what);

    public static void Absolute(double expected, double actual, double tolerance, string what = "")
    {
        if (!(Math.Abs(actual - expected) <= tolerance))
            throw new InvalidOperationException($"Expected {expected} ± {tolerance:G3}, got {actual}. {what}");
    }
}
