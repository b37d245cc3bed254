using ApdEdge.Physics;

namespace ApdEdge.Instrument;

/// <summary>A scan's place in its series.</summary>
/// <param name="Id">The run id of the series' first scan.</param>
/// <param name="Seconds">The bench time since that began.</param>
internal readonly record struct SeriesPlace(long Id, double Seconds);

/// <summary>All that a scan's numbers and flags depend on, apart from its counts.</summary>
internal sealed record ScanHeader(
    string Name,
    ScanPlan Plan,
    TriggerSetting Trigger,
    double SampleTimeSeconds,
    Calibration Calibration,
    Conditions Conditions,
    IReadOnlyDictionary<string, string> Bench
)
{
    public SeriesPlace? Series { get; init; }

    public Provenance Provenance => Conditions.Provenance;

    public CalibrationChoice Choice => new(Calibration, IsChosen: !Provenance.CalibrationIsBuiltIn);

    /// <summary>The gating in words: "6 MHz", or "free-running".</summary>
    public string GatingText =>
        Conditions.Mode == DetectorMode.FreeRunning ? "free-running" : $"{Trigger.GateFrequencyHz / 1e6:0.######} MHz";

    public Estimator NewEstimator() =>
        new(InputException.Guard(() => new Corrector(Calibration, Trigger.GateFrequencyHz)), Conditions);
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
    /// <summary>The id of a map that is made from a file.</summary>
    public const long NotInJournal = 0;

    /// <summary>Scans and calibrations share their ids.</summary>
    public static readonly Bounds IdBounds = Bounds.Count(1, 1e15);

    /// <summary>Whether a person has stopped it.</summary>
    public bool Held { get; init; }

    /// <summary>The flags of all its points; null in a run of format 1, where only a replay tells.</summary>
    public Quality? Flags { get; init; }

    /// <summary>"scan 12", or "map".</summary>
    public string Noun => Id == NotInJournal ? "map" : $"scan {Id}";

    /// <summary>"SIMULATED scan 12: its name", and how far it got unless it is complete.</summary>
    public string Title
    {
        get
        {
            string noun = Header.Provenance.Titled(Noun);
            string name = Header.Name.Length > 0 ? $": {Header.Name}" : "";
            string extent = State == RunState.Completed ? "" : $" ({State.ToText()}, {Header.Plan.Count(Points)})";
            return $"{char.ToUpperInvariant(noun[0])}{noun[1..]}{name}{extent}";
        }
    }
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
    public CountWindow Total => CountWindow.Sum(Samples);
}

/// <summary>A point with its number in the whole journal, which counts up across runs with no gaps.</summary>
internal sealed record StoredPoint(long Sequence, long RunId, RawPoint Point);
