namespace ApdEdge.Physics;

/// <summary>
/// A bracketed solver with a relative tolerance; Math.NET's is absolute, and probabilities span 12 decades.
/// </summary>
internal static class Root
{
    private const int MaxSteps = 300;

    /// <summary>So that the bracket shrinks whatever the function's shape.</summary>
    private const int BisectEvery = 8;

    /// <summary>
    /// The zero of a function that is negative at <paramref name="low"/> and positive at <paramref name="high"/>.
    /// </summary>
    /// <returns>NaN if the function gives one on the way.</returns>
    public static double Between(Func<double, double> function, double low, double high, double tolerance = 1e-14)
    {
        double atLow = function(low);
        double atHigh = function(high);
        if (double.IsNaN(atLow) || double.IsNaN(atHigh))
            return double.NaN;
        if (atLow >= 0)
            return low;
        if (atHigh <= 0)
            return high;

        // Regula falsi, with Anderson and Björck's damping of the end that stays put.
        var kept = new Sample(low, atLow);
        var last = new Sample(high, atHigh);
        for (int step = 1; step <= MaxSteps; step++)
        {
            double x = (kept.X * last.Y - last.X * kept.Y) / (last.Y - kept.Y);
            if (!double.IsFinite(x) || step % BisectEvery == 0)
                x = 0.5 * (kept.X + last.X);
            var next = new Sample(x, function(x));
            if (double.IsNaN(next.Y))
                return double.NaN;
            if (next.Y == 0)
                return next.X;

            bool crossed = Math.Sign(next.Y) != Math.Sign(last.Y);
            kept = crossed ? last : kept with { Y = kept.Y * Damping(next.Y / last.Y) };
            last = next;
            if (Math.Abs(last.X - kept.X) <= tolerance * Math.Abs(last.X))
                break;
        }
        return last.X;
    }

    private static double Damping(double shrinkage) => shrinkage < 1 ? 1 - shrinkage : 0.5;

    private readonly record struct Sample(double X, double Y);
}
