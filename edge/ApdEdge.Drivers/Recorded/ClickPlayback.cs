using ApdEdge.Instrument;

namespace ApdEdge.Drivers;

/// <summary>One pass through a list of clicks, as gates.</summary>
/// <param name="feed">The list. It is disposed with this.</param>
/// <param name="gaps">Watches it.</param>
/// <param name="ruler">Gives each click its gate.</param>
/// <param name="name">The list's name, for messages.</param>
internal sealed class ClickPlayback(ClickFeed feed, GapWatch gaps, IGateRuler ruler, string name) : IDisposable
{
    private bool ended;

    /// <summary>A click that is placed, but lies beyond the gates that were asked for.</summary>
    private long? ahead;

    /// <summary>
    /// The first gate that is not yet played. The list's first click only starts the clock, in gate 0.
    /// </summary>
    private long position = 1;

    /// <summary>Every click before this gate has been placed.</summary>
    private long reached;

    /// <summary>A gap whose far side has not come yet.</summary>
    private ClickEvent? openGap;

    /// <summary>How much of the list has been read.</summary>
    public double Seconds { get; private set; }

    /// <summary>Passes over all that a live sender has timed until now, without counting it.</summary>
    public void SkipToNow() => position = Math.Max(position, ruler.GateAt(Math.Max(Seconds, feed.SenderSeconds)) + 1);

    /// <summary>Plays the next gates. Returns false if the list ends before they do.</summary>
    /// <param name="gates">How many.</param>
    /// <param name="clicked">Takes each click's gate, counted from the first of them.</param>
    /// <param name="cancellation">Leaves the rest of those gates to the next call.</param>
    public async ValueTask<bool> PlayAsync(long gates, Action<long> clicked, CancellationToken cancellation)
    {
        long first = position;
        long end = first + gates;
        while (!PlayWaiting(first, end, clicked))
        {
            if (ended)
                return false;
            await FetchAsync(cancellation);
        }
        position = end;
        return true;
    }

    public void Dispose() => feed.Dispose();

    /// <summary>Returns whether the gates before <paramref name="end"/> are all known.</summary>
    private bool PlayWaiting(long first, long end, Action<long> clicked)
    {
        while (reached < end || ahead < end)
        {
            if (ahead is { } gate)
            {
                ahead = null;
                position = Math.Max(position, gate + 1);
                if (gate >= first)
                    clicked(gate - first);
            }
            if (!gaps.TryTake(out ClickEvent entry))
                return false;
            Place(entry, first);
        }
        return true;
    }

    private void Place(ClickEvent entry, long firstCounted)
    {
        if (entry.Kind == ClickEventKind.Gap)
        {
            openGap ??= entry;
            return;
        }

        double before = Seconds;
        Seconds = entry.Seconds;
        ahead = entry.Kind == ClickEventKind.Click ? ruler.Place(entry.Seconds) : null;
        reached = ahead ?? ruler.GateAt(entry.Seconds);
        if (openGap is not { } gap)
            return;
        openGap = null;
        // A gap in what is passed over does no harm.
        if (reached < firstCounted)
            return;
        position = reached + 1;
        throw GapAt(gap, before);
    }

    private async ValueTask FetchAsync(CancellationToken cancellation)
    {
        cancellation.ThrowIfCancellationRequested();
        if (await feed.NextAsync(cancellation) is { } entries)
        {
            foreach (ClickEvent entry in entries)
                gaps.Add(entry);
            return;
        }
        gaps.End();
        ended = true;
    }

    private ClickGapException GapAt(ClickEvent gap, double seconds)
    {
        string line = gap.Line > 0 ? $" at line {gap.Line}" : "";
        string where = $"There is a gap in {name}{line}, {seconds:0.######} s in";
        if (gap.Seconds == 0)
            return new($"{where}: the sender lost clicks. Lower the rate, or give the time tagger a larger buffer.");
        return new(
            $"{where}: no click for {gap.Seconds:G3} s. Clicks were lost, or the times' unit is wrong. "
                + "If the light was really off, set Counter:LongestSilence."
        );
    }
}

/// <summary>Clicks are missing from a list. It can be played on from the far side of the gap.</summary>
internal sealed class ClickGapException(string message) : BenchFaultException(message);
