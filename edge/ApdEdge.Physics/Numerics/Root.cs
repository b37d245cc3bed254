namespace ApdEdge.Physics;

/// <summary>A bracketed solver with a relative tolerance; Math.NET's is absolute, and probabilities span 12 decades.</summary>
internal static class Root
{
    /// <summary>The zero of a function that is negative at <paramref name="low"/> and positive at <paramref name="high"/>.</summary>
    /// <returns>NaN if the function gives one on the way.</returns>
    public static double Between(Func<double, double> function, double low, double high, double tolerance = 1e-14)
    {
        double atLow = function(low),
            atHigh = function(high);
        if (double.IsNaN(atLow) || double.IsNaN(atHigh))
            return double.NaN;
        if (atLow >= 0)
            return low;
        if (atHigh <= 0)
            return high;

        // Regula falsi, with Anderson and Björck's damping of the end that stays put.
        double kept = low,
            atKept = atLow,
            last = high,
            atLast = atHigh;
        for (int step = 0; step < 300; step++)
        {
            double next = (kept * atLast - last * atKept) / (atLast - atKept);
            if (!double.IsFinite(next) || step % 8 == 7)
                next = 0.5 * (kept + last);
            double atNext = function(next);
            if (double.IsNaN(atNext))
                return double.NaN;
            if (atNext == 0)
                return next;
            if (Math.Sign(atNext) == Math.Sign(atLast))
                atKept *= atNext / atLast < 1 ? 1 - atNext / atLast : 0.5;
            else
                (kept, atKept) = (last, atLast);
            (last, atLast) = (next, atNext);
            if (Math.Abs(last - kept) <= tolerance * Math.Abs(last))
                break;
        }
        return last;
    }
}
