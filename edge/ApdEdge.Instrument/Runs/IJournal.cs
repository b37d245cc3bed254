using ApdEdge.Physics;

namespace ApdEdge.Instrument;

internal enum RunState
{
    Running,
    Completed,
    Aborted,
    Faulted,
    Interrupted,
}

internal static class RunStateText
{
    public static string ToText(this RunState state) => state.ToString().ToLowerInvariant();
}

/// <summary>All that a scan's numbers depend on, apart from its counts.</summary>
internal sealed record ScanHeader(
    string Name,
    ScanPlan Plan,
    TriggerSetting Trigger,
    double SampleTimeSeconds,
    Calibration Calibration,
    bool Simulated,
    IReadOnlyDictionary<string, string> Bench
)
{
    public DetectorSettings Detector { get; init; }

    /// <summary>For one scan of a series: the first one's id, and the bench time since that began.</summary>
    public (long Id, double Seconds)? Series { get; init; }
}

/// <summary>A stored run. Ids give the order of runs; the dates only label them.</summary>
internal sealed record ScanRun(
    long Id,
    ScanHeader Header,
    RunState State,
    string? Reason,
    DateTimeOffset Started,
    DateTimeOffset? Ended,
    int Points
)
{
    /// <summary>Scans and calibrations share their ids.</summary>
    public static readonly Bounds IdBounds = Bounds.Count(1, 1e15);
}

/// <summary>One measured point, as counted.</summary>
/// <param name="Ordinal">Its place in the order of measuring, from 0.</param>
/// <param name="Cell">Its cell in the maps.</param>
/// <param name="Reached">Where the stage reported itself.</param>
/// <param name="Time">When it ended.</param>
/// <param name="BenchSeconds">How long it took, with the move to it.</param>
/// <param name="Samples">Its windows.</param>
internal sealed record RawPoint(
    int Ordinal,
    Cell Cell,
    Position Reached,
    DateTimeOffset Time,
    double BenchSeconds,
    CountWindow[] Samples
)
{
    public CountWindow Total => Samples.Aggregate((sum, window) => sum + window);
}

/// <summary>A point with its number in the whole journal, which counts up across runs with no gaps.</summary>
internal sealed record StoredPoint(long Sequence, long RunId, RawPoint Point);

/// <summary>The record of raw counts. Calls block on the disk, and report its failure as a <see cref="BenchFaultException"/>.</summary>
internal interface IJournal
{
    /// <summary>The newest point's sequence number. Reading it does no I/O.</summary>
    long LastSequence { get; }

    long NextRunId { get; }

    ICalibrationJournal Calibrations { get; }

    ScanRun Begin(ScanHeader header);

    /// <summary>Stores all of the points or none. They survive a power cut once it returns.</summary>
    void Append(long runId, IReadOnlyList<RawPoint> points);

    void SetState(long runId, RunState state, string? reason);

    /// <summary>Throws <see cref="InputException"/> if there is no such run.</summary>
    ScanRun Run(long id);

    /// <summary>The scans, newest first.</summary>
    IReadOnlyList<ScanRun> Runs(long before = long.MaxValue, int limit = int.MaxValue);

    /// <summary>The scans of a series, oldest first.</summary>
    IReadOnlyList<ScanRun> Series(long id);

    /// <summary>A run's points in the order of measuring, read as they are enumerated.</summary>
    IEnumerable<RawPoint> Points(long runId);

    IReadOnlyList<StoredPoint> PointsAfter(long sequence, int limit);

    /// <summary>How far a named consumer has got through the points, or null for a new one.</summary>
    long? Bookmark(string consumer);

    void SetBookmark(string consumer, long sequence);
}
