using ApdEdge.Physics;

namespace ApdEdge.Instrument;

/// <summary>One scan's ring, for following its drift.</summary>
/// <param name="Run">The scan, which is one of a series.</param>
/// <param name="Ring">Null if it showed none.</param>
/// <param name="Quality">The flags of the points that the ring was fitted to.</param>
internal sealed record DriftPoint(ScanRun Run, Ring? Ring, Quality Quality)
{
    /// <summary>Bench time from the start of the series to that of this scan.</summary>
    public double Seconds => Run.Header.Series!.Value.Seconds;

    public static DriftPoint Of(ScanRun run, ScanFindings findings) => new(run, findings.Ring, findings.Quality);

    public static Quality FlagsOf(IEnumerable<DriftPoint> scans) =>
        scans.Aggregate(Quality.Ok, (all, scan) => all | scan.Quality);
}
