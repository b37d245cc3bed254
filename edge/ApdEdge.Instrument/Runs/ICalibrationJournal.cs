using ApdEdge.Physics;

namespace ApdEdge.Instrument;

/// <summary>
/// All that a calibration depends on, apart from its counts. The detector's dead time is always given.
/// </summary>
internal sealed record CalibrationHeader(
    string Name,
    CalibrationPlan Plan,
    double SampleTimeSeconds,
    DetectorSettings Detector,
    Provenance Provenance,
    IReadOnlyDictionary<string, string> Bench
)
{
    public double DeadTimeSeconds => Detector.DeadTimeSeconds ?? 0;

    /// <summary>Whether the detector is. The stage plays no part in a calibration.</summary>
    public bool Simulated => !Provenance.HasRealCounts;
}

/// <summary>A stored calibration run. It shares its numbering with the scans.</summary>
internal sealed record CalibrationRun(
    long Id,
    CalibrationHeader Header,
    RunState State,
    string? Reason,
    DateTimeOffset Started,
    int Points
);

/// <summary>The part of the <see cref="IJournal"/> that holds calibrations.</summary>
internal interface ICalibrationJournal : IRunStates
{
    CalibrationRun Begin(CalibrationHeader header);

    void Append(long runId, int ordinal, double frequencyHz, double meanPhotonNumber, CountWindow[] samples);

    /// <summary>
    /// The states of the borrowed parts before the run changed them; null while they need no putting back.
    /// </summary>
    string[]? Found(long runId);

    void SetFound(long runId, string[]? states);

    /// <summary>Throws <see cref="InputException"/> if there is no such run.</summary>
    CalibrationRun Calibration(long id);

    /// <summary>Newest first.</summary>
    IReadOnlyList<CalibrationRun> All();

    /// <summary>A sweep's points, each with its samples added up.</summary>
    IReadOnlyList<SweepPoint> Sweep(long runId);
}
