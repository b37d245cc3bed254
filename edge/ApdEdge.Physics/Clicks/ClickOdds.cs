using System.Numerics;
using System.Runtime.CompilerServices;

namespace ApdEdge.Physics;

/// <summary>
/// q = 1/(1 − exp(−h)), the gates per click at a hazard h. A click adds q to the log-likelihood's slope, and q(q − 1)
/// to its curvature; each armed gate takes 1 from the slope.
/// </summary>
internal static class ClickOdds
{
    /// <summary>The series is good to 0.2 % up to here, where 95 % of the gates click.</summary>
    private const double LargestHazard = 3;

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static double GatesPerClick(double hazard)
    {
        double h = double.MinNative(hazard, LargestHazard);
        double square = h * h;
        return 1 / h + 0.5 + h * (1.0 / 12 - square * (1.0 / 720 - square * (1.0 / 30240)));
    }

    /// <summary>The sums of q and q(q − 1) over clicks whose hazards are λ plus their own.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public static (double Slope, double Curvature) Sums(ReadOnlySpan<double> ownHazards, double seed)
    {
        Vector<double> slopes = default;
        Vector<double> curvatures = default;
        int i = 0;
        for (; i <= ownHazards.Length - Vector<double>.Count; i += Vector<double>.Count)
        {
            Vector<double> q = GatesPerClick(new Vector<double>(ownHazards[i..]) + Vector.Create(seed));
            slopes += q;
            curvatures += q * q - q;
        }

        double slope = Vector.Sum(slopes);
        double curvature = Vector.Sum(curvatures);
        for (; i < ownHazards.Length; i++)
        {
            double q = GatesPerClick(ownHazards[i] + seed);
            slope += q;
            curvature += q * q - q;
        }
        return (slope, curvature);
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static Vector<double> GatesPerClick(Vector<double> hazard)
    {
        Vector<double> h = Vector.MinNative(hazard, Vector.Create(LargestHazard));
        Vector<double> square = h * h;
        Vector<double> higher = Vector.Create(1.0 / 720) - square * (1.0 / 30240);
        return Vector<double>.One / h + Vector.Create(0.5) + h * (Vector.Create(1.0 / 12) - square * higher);
    }
}
