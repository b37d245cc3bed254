namespace ApdEdge.Physics;

internal static class Sorted
{
    /// <summary>How many of these distinct, ascending values are less than a bound.</summary>
    public static int CountBelow(ReadOnlySpan<long> values, long bound)
    {
        int place = values.BinarySearch(bound);
        return place < 0 ? ~place : place;
    }
}
