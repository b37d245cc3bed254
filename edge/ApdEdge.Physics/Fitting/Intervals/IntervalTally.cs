namespace ApdEdge.Physics;

/// <summary>
/// Makes <see cref="IntervalCounts"/> from a list of clicks. The start counts as a click that is not isolated.
/// </summary>
/// <param name="quietAfter">The gates without a click that make the next one quiet.</param>
/// <param name="binShift">A bin is 2 to this power gates wide.</param>
public sealed class IntervalTally(int quietAfter, int binShift)
{
    private readonly long[] bins = new long[IntervalCounts.BinCount];
    private long last = -1;
    private long clicks;
    private long quietGates;
    private long quietClicks;
    private long shortest = long.MaxValue;
    private bool lastWasIsolated;

    /// <summary>Adds the next click, by its gate's number from 0.</summary>
    public void Add(long gate)
    {
        long distance = gate - last;
        if (lastWasIsolated)
            bins[Math.Min(distance >> binShift, bins.Length - 1)]++;
        if (distance < shortest && last >= 0)
            shortest = distance;

        lastWasIsolated = distance > quietAfter;
        if (lastWasIsolated)
        {
            quietGates += distance - quietAfter;
            quietClicks++;
        }
        clicks++;
        last = gate;
    }

    /// <summary>
    /// The quiet gates and their clicks among the first so many gates, all of whose clicks have been added.
    /// </summary>
    public (long Gates, long Clicks) Quiet(long gates) =>
        (quietGates + Math.Max(0, gates - 1 - last - quietAfter), quietClicks);

    /// <summary>The shortest distance between any two clicks since the last call; null if there was none.</summary>
    public int? TakeShortestGap()
    {
        long gap = shortest;
        shortest = long.MaxValue;
        return gap <= int.MaxValue ? (int)gap : null;
    }

    /// <summary>The counts over the first so many gates, all of whose clicks have been added.</summary>
    public IntervalCounts Total(long gates) =>
        new(gates, clicks, Quiet(gates).Gates, quietClicks, quietAfter, binShift, [.. bins]);
}
