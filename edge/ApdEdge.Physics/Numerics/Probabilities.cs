using System.Numerics;

namespace ApdEdge.Physics;

/// <summary>The range of a probability.</summary>
internal static class Probabilities
{
    /// <summary>The last number below 1. Pph is divided by 1 − Pn, so rounding must not take Pn beyond this.</summary>
    public const double BelowOne = 1 - 1e-16;

    /// <summary>A check that costs little beside a vectorised correction.</summary>
    public static bool AreValid(ReadOnlySpan<double> values)
    {
        Vector<long> valid = Vector<long>.AllBitsSet;
        int i = 0;
        for (; i <= values.Length - Vector<double>.Count; i += Vector<double>.Count)
        {
            Vector<double> some = new(values[i..]);
            valid &=
                Vector.GreaterThanOrEqual(some, Vector<double>.Zero) & Vector.LessThanOrEqual(some, Vector<double>.One);
        }
        for (; i < values.Length; i++)
        {
            if (values[i] is not (>= 0 and <= 1))
                return false;
        }
        return valid == Vector<long>.AllBitsSet;
    }
}
