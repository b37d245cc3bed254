using ApdEdge.Physics;

namespace ApdEdge.Instrument;

/// <summary>
/// The record of raw counts. Calls block on the disk, and report its failure as a <see cref="BenchFaultException"/>.
/// </summary>
internal interface IJournal : IRunStates
{
    /// <summary>The newest point's sequence number. Reading it does no I/O.</summary>
    long LastSequence { get; }

    long NextRunId { get; }

    ICalibrationJournal Calibrations { get; }

    ScanRun Begin(ScanHeader header);

    /// <summary>Stores all of the points or none. They survive a power cut once it returns.</summary>
    /// <param name="runId">Their run.</param>
    /// <param name="points">The next points.</param>
    /// <param name="flags">Those of the whole run so far, for lists of runs.</param>
    void Append(long runId, IReadOnlyList<RawPoint> points, Quality flags = Quality.Ok);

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
