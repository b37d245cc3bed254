using ApdEdge.Instrument;

namespace ApdEdge.Drivers;

/// <summary>
/// Finds gaps that the sender did not mark: a silence ten times as long as any among the thousand clicks before it and
/// the thousand after. Light that merely gets dimmer has long silences after it too. While a silence is in doubt, the
/// entries behind it are held back.
/// </summary>
/// <param name="longestSilenceSeconds">If given, a gap is any longer silence, and no other.</param>
internal sealed class GapWatch(double? longestSilenceSeconds)
{
    private const int Neighbours = 1000;
    private const double TimesLonger = 10;

    /// <summary>Every detector has a dark count sooner than this.</summary>
    private const double AlwaysGapSeconds = 60;

    private readonly Queue<ClickEvent> waiting = [];
    private readonly List<ClickEvent> held = [];
    private Longest earlier;
    private Longest recent;
    private double lastClick;
    private double lastEntry;

    /// <summary>The silence before the first held entry.</summary>
    private double suspect;

    public void Add(ClickEvent entry)
    {
        if (entry.Kind == ClickEventKind.Gap)
        {
            Acquit();
            waiting.Enqueue(entry);
            earlier = default;
            recent = default;
            lastEntry = double.NaN;
            return;
        }

        // NaN after a marked gap, which is no silence.
        double silence = entry.Seconds - lastEntry;
        double sinceClick = double.IsNaN(silence) ? 0 : entry.Seconds - lastClick;
        lastEntry = entry.Seconds;
        if (entry.Kind == ClickEventKind.Click)
            lastClick = entry.Seconds;

        if (held.Count > 0 && sinceClick * TimesLonger >= suspect)
            Acquit();
        if (entry.Kind == ClickEventKind.Click && silence > (longestSilenceSeconds ?? AlwaysGapSeconds))
            Report(entry, silence);
        else if (held.Count > 0)
            Hold(entry);
        else if (entry.Kind == ClickEventKind.Click && IsSuspect(silence))
            Doubt(entry, silence);
        else
            Pass(entry, sinceClick);
    }

    /// <summary>Decides on what is still in doubt, with the clicks that there are.</summary>
    public void End()
    {
        if (held.Count > 0 && earlier.Clicks + recent.Clicks + held.Count >= Neighbours)
            Convict();
        else
            Acquit();
    }

    /// <summary>The next entry that is not in doubt. A gap that was found has its length for a time.</summary>
    public bool TryTake(out ClickEvent entry) => waiting.TryDequeue(out entry);

    private bool IsSuspect(double silence) =>
        longestSilenceSeconds is null && silence > TimesLonger * Math.Max(earlier.Seconds, recent.Seconds);

    private void Pass(ClickEvent entry, double sinceClick)
    {
        waiting.Enqueue(entry);
        if (entry.Kind != ClickEventKind.Click)
            return;
        recent = new Longest(Math.Max(recent.Seconds, sinceClick), recent.Clicks + 1);
        if (recent.Clicks < Neighbours)
            return;
        earlier = recent;
        recent = default;
    }

    private void Doubt(ClickEvent entry, double silence)
    {
        suspect = silence;
        held.Add(entry);
    }

    private void Hold(ClickEvent entry)
    {
        held.Add(entry);
        if (held.Count > Neighbours)
            Convict();
    }

    private void Acquit()
    {
        if (held.Count == 0)
            return;
        recent = new Longest(suspect, recent.Clicks + held.Count);
        Release();
    }

    private void Convict()
    {
        waiting.Enqueue(held[0] with { Kind = ClickEventKind.Gap, Seconds = suspect });
        Release();
    }

    private void Report(ClickEvent entry, double silence)
    {
        waiting.Enqueue(entry with { Kind = ClickEventKind.Gap, Seconds = silence });
        waiting.Enqueue(entry);
    }

    private void Release()
    {
        held.ForEach(waiting.Enqueue);
        held.Clear();
    }

    /// <summary>The longest silence among so many clicks.</summary>
    private readonly record struct Longest(double Seconds, int Clicks);
}
