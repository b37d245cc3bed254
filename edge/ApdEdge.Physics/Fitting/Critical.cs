using MathNet.Numerics;

namespace ApdEdge.Physics;

/// <summary>The thresholds of the paper's tests, at 99.5 %.</summary>
internal static class Critical
{
    /// <summary>
    /// Through the beta function, since Math.NET's own inverse fails above 1,000, which few degrees of freedom reach.
    /// </summary>
    public static double F(int numerator, int denominator)
    {
        double share = Root.Between(
            x => SpecialFunctions.BetaRegularized(numerator / 2.0, denominator / 2.0, x) - 0.995,
            0,
            1,
            1e-10
        );
        return denominator * share / (numerator * (1 - share));
    }

    public static double T(int degreesOfFreedom) => Math.Sqrt(F(1, degreesOfFreedom));
}
