using System.Numerics;

namespace ApdEdge.Physics;

/// <summary>Ages in classes that begin at 0, 1, 2, 4, 8 and so on. The least age in use is one of these.</summary>
internal static class AgeClasses
{
    public const int Count = 13;

    public static int Of(long age) => Math.Min(Count - 1, 64 - BitOperations.LeadingZeroCount((ulong)age));

    public static int FirstAge(int ageClass) => (1 << ageClass) >> 1;
}
