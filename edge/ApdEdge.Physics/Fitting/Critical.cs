using MathNet.Numerics;

namespace ApdEdge.Physics;

/// <summary>The thresholds of the paper's tests, at 99.5 %.</summary>
internal static class Critical
{
    private const double Confidence = 0.995;

    /// <summary>
    /// Through the beta function, since Math.NET's own inverse fails above 1,000, which few degrees of freedom reach.
    /// </summary>
    public static double F(int numerator, int denominator)
    {
        double Excess(double x) => SpecialFunctions.BetaRegularized(numerator / 2.0, denominator / 2.0, x) - Confidence;

        double share = Root.Between(Excess, 0, 1, tolerance: 1e-10);
        return denominator * share / (numerator * (1 - share));
    }

    public static double T(int degreesOfFreedom) => Math.Sqrt(F(1, degreesOfFreedom));
}
