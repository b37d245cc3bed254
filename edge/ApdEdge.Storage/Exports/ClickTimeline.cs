using ApdEdge.Instrument;
using ApdEdge.Physics;

namespace ApdEdge.Storage;

/// <summary>Gates of one point that follow one another, and whose clicks are all known.</summary>
/// <param name="Start">Its first gate on the timeline.</param>
/// <param name="Gates">Its length.</param>
/// <param name="Point">Its point's row in points.csv, from 0.</param>
/// <param name="Quality">The flags that its windows got when they were counted.</param>
internal readonly record struct Stretch(long Start, long Gates, int Point, Quality Quality)
{
    public long End => Start + Gates;
}

/// <summary>
/// Lays the stretches of a scan end to end, and leaves out the stage's moves, which would read as darkness. One dead
/// time parts them, so that no two clicks come closer than the detector allows.
/// </summary>
internal sealed class ClickTimeline(ScanHeader header)
{
    private readonly int deadGates =
        new Gating(header.Trigger.GateFrequencyHz, header.Calibration.DeadTimeSeconds).RecoveryGates - 1;
    private readonly List<Stretch> stretches = [];

    /// <summary>Where the last stretch ends, in the gates of its point.</summary>
    private long? endInPoint;
    private int points;

    public IReadOnlyList<Stretch> Stretches => stretches;

    public long Clicks { get; private set; }

    /// <summary>Adds the next point, and returns the gates of its clicks on the timeline.</summary>
    public long[] Add(RawPoint point)
    {
        List<long> placed = [];
        endInPoint = null;
        foreach (CountWindow window in point.Samples)
        {
            ReadOnlySpan<long> clicks = window.ClickGates;
            foreach (GateSpan span in KnownSpans(window))
            {
                long shift = Append(window, span) - span.First;
                for (; !clicks.IsEmpty && clicks[0] < span.End; clicks = clicks[1..])
                    placed.Add(clicks[0] + shift);
            }
        }
        points++;
        Clicks += placed.Count;
        return [.. placed];
    }

    private static GateSpan[] KnownSpans(CountWindow window) =>
        window.ClickGates is null ? [] : window.Stretches ?? [new GateSpan(0, window.Gates)];

    /// <summary>Returns where the span begins on the timeline.</summary>
    private long Append(CountWindow window, GateSpan span)
    {
        long gates = span.End - span.First;
        bool continues = endInPoint == window.FirstGate + span.First;
        endInPoint = window.FirstGate + span.End;
        if (continues)
        {
            Stretch last = stretches[^1];
            stretches[^1] = last with { Gates = last.Gates + gates, Quality = last.Quality | window.Quality };
            return last.End;
        }
        long start = stretches.Count == 0 ? 0 : stretches[^1].End + deadGates;
        stretches.Add(new Stretch(start, gates, points, window.Quality));
        return start;
    }
}
