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
    public int? ShortestGap
    {
        get
        {
            int bin = Array.FindIndex(Bins, count => count > 0);
            return bin < 0 ? null : Math.Max(1, bin << BinShift);
        }
    }

    /// <summary>Ps, as the quiet gates show it.</summary>
    internal double QuietClickProbability => (double)QuietClicks / QuietGates;

    /// <summary>These counts together with more that were made in the same way.</summary>
    public IntervalCounts Plus(IntervalCounts more)
    {
        if (more.QuietAfter != QuietAfter || more.BinShift != BinShift)
            throw new ArgumentException("The counts differ in their quiet spell or their bins.", nameof(more));
        return this with
        {
            Gates = Gates + more.Gates,
            Clicks = Clicks + more.Clicks,
            QuietGates = QuietGates + more.QuietGates,
            QuietClicks = QuietClicks + more.QuietClicks,
            Bins = [.. Bins.Zip(more.Bins, (own, other) => own + other)],
        };
    }

    /// <summary>Whether the histogram shows another dead time than this, allowing for the width of a bin.</summary>
    public bool Contradicts(Gating gating)
    {
        if (ShortestGap is not { } binStart)
            return false;
        int binEnd = binStart + (1 << BinShift) - 1;
        int likeliestGap = Math.Clamp(gating.RecoveryGates, binStart, binEnd);
        return gating.IsContradictedBy(likeliestGap, QuietClicks, QuietClickProbability);
    }
}
