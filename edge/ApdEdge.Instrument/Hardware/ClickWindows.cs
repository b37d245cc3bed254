using ApdEdge.Physics;

namespace ApdEdge.Instrument;

/// <summary>
/// Makes one measurement's windows from its clicks' gates, for a counter that follows them in software.
/// </summary>
/// <param name="request">Gives their length, and whether they carry those gates.</param>
/// <param name="binShift">A bin of the intervals is 2 to this power gates wide.</param>
internal sealed class ClickWindows(CountingRequest request, int binShift)
{
    private readonly IntervalTally tally = new(request.QuietAfter, binShift);
    private readonly List<long>? clickGates = request.WithClickGates ? [] : null;
    private (long Gates, long Clicks) quietBefore;
    private long firstGate;
    private long lastGate = -1;
    private long clicks;
    private long strays;

    /// <summary>
    /// Adds a click, by its gate in the open window. A gate clicks once, so a second one is a stray pulse.
    /// </summary>
    public void Add(long gate)
    {
        if (gate == lastGate)
        {
            strays++;
            return;
        }
        lastGate = gate;
        clicks++;
        tally.Add(firstGate + gate);
        clickGates?.Add(gate);
    }

    /// <summary>Returns the open window, and opens the next.</summary>
    public CountWindow Close()
    {
        firstGate += request.GatesPerWindow;
        (long Gates, long Clicks) quiet = tally.Quiet(firstGate);
        var window = new CountWindow(request.GatesPerWindow, clicks)
        {
            ClickGates = clickGates?.ToArray(),
            QuietGates = quiet.Gates - quietBefore.Gates,
            QuietClicks = quiet.Clicks - quietBefore.Clicks,
            Strays = strays,
            ShortestGap = tally.TakeShortestGap(),
        };

        quietBefore = quiet;
        clickGates?.Clear();
        lastGate = -1;
        clicks = 0;
        strays = 0;
        return window;
    }

    /// <summary>The intervals of all closed windows.</summary>
    public IntervalCounts Intervals() => tally.Total(firstGate);
}
