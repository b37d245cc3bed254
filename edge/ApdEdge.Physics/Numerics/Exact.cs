using System.Runtime.CompilerServices;

namespace ApdEdge.Physics;

/// <summary>
/// Forms that keep their precision for tiny probabilities. <c>double.ExpM1</c> and <c>LogP1</c> do not.
/// </summary>
internal static class Exact
{
    /// <summary>1 − exp(−x): the probability that a hazard x gives an event.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static double OneMinusExp(double x) =>
        Math.Abs(x) < 0.01
            ? x * (1 - x * (1.0 / 2 - x * (1.0 / 6 - x * (1.0 / 24 - x * (1.0 / 120 - x * (1.0 / 720))))))
            : 1 - Math.Exp(-x);

    /// <summary>−ln(1 − p): the hazard that gives an event with probability p.</summary>
    public static double Hazard(double p) =>
        Math.Abs(p) < 1e-3 ? p * (1 + p * (1.0 / 2 + p * (1.0 / 3 + p * (1.0 / 4 + p * (1.0 / 5))))) : -Math.Log(1 - p);

    /// <summary>The probability of at least one of two independent events (equation 3).</summary>
    public static double Either(double a, double b) => a + b - a * b;

    /// <summary>The probability that, with <paramref name="other"/>, makes up <paramref name="either"/>.</summary>
    public static double Without(double either, double other) => (either - other) / (1 - other);
}
