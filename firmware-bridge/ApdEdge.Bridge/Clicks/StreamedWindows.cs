using System.Runtime.InteropServices;
using ApdEdge.Instrument;

namespace ApdEdge.Bridge;

/// <summary>
/// Cuts the streamed clicks and stretches of one run into windows, and joins each to its record. Gates are numbered
/// from the start of the run, and come in order.
/// </summary>
/// <param name="bridge">Its name, for messages.</param>
/// <param name="gatesPerWindow">The length of each window.</param>
internal sealed class StreamedWindows(string bridge, long gatesPerWindow)
{
    /// <summary>A window keeps no more clicks than this, which take 32 MB. The rest count as not streamed.</summary>
    public const int MostClicks = 4_000_000;

    /// <summary>Only the windows with a stretch, so that a long pause takes no memory.</summary>
    private readonly Queue<Closed> closed = [];

    private long nextToJoin;

    // The open window. Its gates are counted from its first.
    private readonly List<uint> clickGates = [];
    private readonly List<GateSpan> stretches = [];
    private long windowStart;
    private long stretchStart;
    private long clicksSeen;
    private long clicksBeforeStretch;

    /// <summary>All that was streamed before this gate has been added.</summary>
    public long Reached { get; private set; }

    /// <summary>A run begins with a stretch.</summary>
    public bool InStretch { get; private set; } = true;

    /// <summary>Whether the stream has passed the end of the next window to join.</summary>
    public bool HasNext => nextToJoin < windowStart;

    public void BeginStretch()
    {
        InStretch = true;
        stretchStart = Reached - windowStart;
        clicksBeforeStretch = clicksSeen;
    }

    public void EndStretch()
    {
        KeepStretchUpTo(Reached - windowStart);
        InStretch = false;
    }

    /// <summary>Ends the stretch, and forgets the part of it that is in the open window.</summary>
    public void AbandonStretch()
    {
        clicksSeen = clicksBeforeStretch;
        CollectionsMarshal.SetCount(clickGates, (int)Math.Min(clicksSeen, MostClicks));
        InStretch = false;
    }

    public void AddClick(long gate)
    {
        if (gate < Reached)
            throw Disagrees("has a click in a gate that was already reported");
        AdvanceTo(gate);
        clicksSeen++;
        if (clicksSeen <= MostClicks)
            clickGates.Add((uint)(gate - windowStart));
    }

    /// <summary>Says that nothing more was streamed before this gate.</summary>
    public void AdvanceTo(long gate)
    {
        Reached = Math.Max(Reached, gate);
        while (Reached >= windowStart + gatesPerWindow)
            CloseWindow();
    }

    /// <summary>Gives the next window, as its record has it, the gates of its clicks.</summary>
    public CountWindow Join(CountWindow counted)
    {
        Closed streamed = TakeNext();
        bool agrees = streamed.WasUnbroken ? streamed.Clicks == counted.Clicks : streamed.Clicks <= counted.Clicks;
        if (!agrees)
            throw Disagrees($"has {streamed.Clicks} clicks in a window that counted {counted.Clicks}");

        bool hasAll = streamed.WasUnbroken && streamed.Clicks < MostClicks;
        return counted with { ClickGates = streamed.ClickGates, Stretches = hasAll ? null : streamed.Stretches };
    }

    private Closed TakeNext()
    {
        long start = nextToJoin;
        nextToJoin += gatesPerWindow;
        if (closed.TryPeek(out Closed? first) && first.Start == start)
            return closed.Dequeue();
        return new Closed(start, WasUnbroken: false, Clicks: 0, ClickGates: [], Stretches: []);
    }

    private void CloseWindow()
    {
        bool wasUnbroken = InStretch && stretchStart == 0;
        if (InStretch)
            KeepStretchUpTo(gatesPerWindow);
        if (stretches.Count > 0)
            closed.Enqueue(new Closed(windowStart, wasUnbroken, clicksSeen, WidenedClickGates(), [.. stretches]));

        // Outside a stretch, all the windows up to the one that was reached are empty.
        windowStart = InStretch ? windowStart + gatesPerWindow : Reached - Reached % gatesPerWindow;
        stretchStart = 0;
        clicksSeen = 0;
        clicksBeforeStretch = 0;
        clickGates.Clear();
        stretches.Clear();
    }

    private void KeepStretchUpTo(long end)
    {
        // The cut falls straight after the last kept click, so that it depends on no later one.
        if (clicksSeen >= MostClicks)
            end = Math.Min(end, clickGates[^1] + 1L);
        if (end > stretchStart)
            stretches.Add(new GateSpan(stretchStart, end));
    }

    private long[] WidenedClickGates()
    {
        ReadOnlySpan<uint> narrow = CollectionsMarshal.AsSpan(clickGates);
        long[] wide = GC.AllocateUninitializedArray<long>(narrow.Length);
        for (int i = 0; i < narrow.Length; i++)
            wide[i] = narrow[i];
        return wide;
    }

    private BenchFaultException Disagrees(string how) =>
        new(
            $"The click stream of the {bridge} disagrees with its counts: it {how}. "
                + "Check its power, and flash the gateware again."
        );

    /// <summary>What was streamed of one window. <c>Clicks</c> also counts those that were not kept.</summary>
    private sealed record Closed(long Start, bool WasUnbroken, long Clicks, long[] ClickGates, GateSpan[] Stretches);
}
