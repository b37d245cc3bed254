namespace ApdEdge.Physics;

/// <summary>What a counter that follows each gate has seen in one stretch of steady light.</summary>
/// <param name="Gates">All gates.</param>
/// <param name="Clicks">Their clicks.</param>
/// <param name="QuietGates">The gates with no click in the <paramref name="QuietAfter"/> gates before.</param>
/// <param name="QuietClicks">The clicks in those, which are called isolated.</param>
/// <param name="QuietAfter">What makes a gate quiet.</param>
/// <param name="BinShift">A bin is 2 to this power gates wide.</param>
/// <param name="Bins">
/// How often the click after an isolated one came at each distance. The last bin takes all longer ones too.
/// </param>
public sealed record IntervalCounts(
    long Gates,
    long Clicks,
    long QuietGates,
    long QuietClicks,
    int QuietAfter,
    int BinShift,
    long[] Bins
)
{
    /// <summary>The number of bins.</summary>
    public const int BinCount = 1024;

    /// <summary>The largest <see cref="QuietAfter"/>.</summary>
    public const int MaxQuietAfter = 65_534;

    /// <summary>Where the first bin that holds a click begins, in gates; null if none does.</summary>
    public int? ShortestGap =>
        Array.FindIndex(Bins, count => count > 0) is var bin and >= 0 ? Math.Max(1, bin << BinShift) : null;

    /// <summary>These counts together with more that were made in the same way.</summary>
    public IntervalCounts Plus(IntervalCounts more) =>
        (more.QuietAfter, more.BinShift) == (QuietAfter, BinShift)
            ? new(
                Gates + more.Gates,
                Clicks + more.Clicks,
                QuietGates + more.QuietGates,
                QuietClicks + more.QuietClicks,
                QuietAfter,
                BinShift,
                [.. Bins.Zip(more.Bins, (a, b) => a + b)]
            )
            : throw new ArgumentException("The counts differ in their quiet spell or their bins.", nameof(more));

    /// <summary>Whether the histogram shows another dead time than this, allowing for the width of a bin.</summary>
    public bool Contradicts(Gating gating) =>
        ShortestGap is { } gap
        && gating.IsContradictedBy(
            Math.Clamp(gating.RecoveryGates, gap, gap + (1 << BinShift) - 1),
            QuietClicks,
            (double)QuietClicks / QuietGates
        );
}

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
    private bool isolated;

    /// <summary>Adds the next click, by its gate's number from 0.</summary>
    public void Add(long gate)
    {
        long distance = gate - last;
        if (isolated)
            bins[Math.Min(distance >> binShift, bins.Length - 1)]++;
        if (distance < shortest && last >= 0)
            shortest = distance;
        isolated = distance > quietAfter;
        (last, clicks, quietGates, quietClicks) = (
            gate,
            clicks + 1,
            quietGates + Math.Max(0, distance - quietAfter),
            quietClicks + (isolated ? 1 : 0)
        );
    }

    /// <summary>
    /// The quiet gates and their clicks among the first so many gates, all of whose clicks have been added.
    /// </summary>
    public (long Gates, long Clicks) Quiet(long gates) =>
        (quietGates + Math.Max(0, gates - 1 - last - quietAfter), quietClicks);

    /// <summary>The shortest distance between any two clicks since the last call; null if there was none.</summary>
    public int? TakeShortestGap()
    {
        (long gap, shortest) = (shortest, long.MaxValue);
        return gap <= int.MaxValue ? (int)gap : null;
    }

    /// <summary>The counts over the first so many gates, all of whose clicks have been added.</summary>
    public IntervalCounts Total(long gates) =>
        new(gates, clicks, Quiet(gates).Gates, quietClicks, quietAfter, binShift, [.. bins]);
}
