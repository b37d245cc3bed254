using ApdEdge.Instrument;
using ApdEdge.Physics;

namespace ApdEdge.Storage;

/// <summary>Writes a scan's folder, and a series' drift, from the journal.</summary>
/// <param name="journal">The raw counts.</param>
/// <param name="renderer">Draws the pictures.</param>
/// <param name="movedAside">Hears of the folder that earlier results have moved to.</param>
internal sealed class ScanExport(IJournal journal, IReportRenderer renderer, Action<string>? movedAside = null)
{
    public const string SummaryName = "summary.json";
    public const string DriftPictureName = "drift.png";

    private const string PointsName = "points.csv";
    private const string NexusName = "scan.nxs";
    private const string ClicksName = "clicks.h5";
    private const string MapsName = "maps.png";
    private const string RadialName = "radial-profile.csv";
    private const string AzimuthalName = "azimuthal-profile.csv";
    private const string ProfilesName = "profiles.png";
    private const string AfterpulsesName = "afterpulses.png";
    private const string DriftTableName = "drift.csv";

    private static readonly string[] DriftNames = [DriftTableName, DriftPictureName];

    /// <summary>The summary comes first, since it is the first to go.</summary>
    private static readonly string[] AllNames =
    [
        SummaryName,
        PointsName,
        NexusName,
        ClicksName,
        MapsName,
        RadialName,
        AzimuthalName,
        ProfilesName,
        AfterpulsesName,
        .. DriftNames,
    ];

    /// <summary>The summary is written last, so a folder that has one is complete.</summary>
    public ScanResult Write(long runId, string folder, Calibration? calibration = null)
    {
        var replay = new ScanReplay(journal, runId, calibration);
        string In(string name) => Path.Combine(folder, name);
        WholeFile.PrepareFolder(folder);
        if (calibration is null && SummaryFile.IsOfUnfinished(In(SummaryName), replay.Run))
            Array.ForEach(AllNames, name => File.Delete(In(name)));
        else
            MoveAside(folder, AllNames);

        var raw = new RawMaps(replay.Maps.Plan);
        var clicks = new ClickTimeline(replay.Run.Header);
        void Note(JudgedPoint judged)
        {
            raw.Add(judged);
            clicks.Add(judged.Point);
        }

        WholeFile.Write(In(PointsName), stream => ScanTables.WritePoints(stream, replay, Note));
        if (clicks.Clicks > 0)
        {
            IEnumerable<RawPoint> points = journal.Points(runId).Take(replay.Run.Points);
            WholeFile.Write(In(ClicksName), stream => PhotonHdf5File.Write(stream, replay.Run, clicks, points));
        }
        ScanResult result = replay.Conclude();
        WholeFile.Write(In(NexusName), stream => NexusFile.Write(stream, result, raw));
        WholeFile.Write(In(MapsName), renderer.Maps(result));
        if (result.Findings.Ring is not null)
        {
            WholeFile.Write(In(RadialName), stream =>
                ScanTables.WriteProfile(stream, result, "radius_mm", result.Findings.Radial)
            );
            WholeFile.Write(In(AzimuthalName), stream =>
                ScanTables.WriteProfile(stream, result, "angle_deg", result.Findings.Azimuthal)
            );
            WholeFile.Write(In(ProfilesName), renderer.Profiles(result));
        }
        if (result.Maps.Afterpulses is not null)
            WholeFile.Write(In(AfterpulsesName), renderer.Afterpulses(result));
        WholeFile.Write(In(SummaryName), SummaryFile.ToBytes(result));
        return result;
    }

    /// <summary>Writes how the ring moves over a series' completed scans.</summary>
    /// <param name="series">The series.</param>
    /// <param name="folder">Where the files go.</param>
    /// <param name="calibration">Another calibration for all of its scans, if any.</param>
    /// <param name="known">Scans whose ring need not be fitted again.</param>
    public void WriteDrift(
        long series,
        string folder,
        Calibration? calibration = null,
        IEnumerable<DriftPoint>? known = null
    )
    {
        Dictionary<long, DriftPoint> fitted = (known ?? []).ToDictionary(scan => scan.Run.Id);
        List<DriftPoint> scans = [];
        foreach (ScanRun run in journal.Series(series).Where(run => run.State == RunState.Completed))
            scans.Add(fitted.GetValueOrDefault(run.Id) ?? Fit(run, calibration));

        MoveAside(folder, DriftNames);
        WholeFile.Write(Path.Combine(folder, DriftTableName), stream => ScanTables.WriteDrift(stream, scans));
        WholeFile.Write(Path.Combine(folder, DriftPictureName), renderer.Drift(series, scans));
    }

    private DriftPoint Fit(ScanRun run, Calibration? calibration)
    {
        ScanMaps maps = new ScanReplay(journal, run.Id, calibration).PlayAll();
        return new DriftPoint(run, maps.FindRing().Ring, maps.AllFlags);
    }

    private void MoveAside(string folder, string[] names)
    {
        if (EarlierFiles.MoveAside(folder, names) is { } place)
            movedAside?.Invoke(place);
    }
}
