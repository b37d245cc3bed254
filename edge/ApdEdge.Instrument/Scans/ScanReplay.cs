using ApdEdge.Physics;

namespace ApdEdge.Instrument;

/// <summary>A stored run with its results, computed from the raw counts.</summary>
internal sealed record ScanResult(ScanRun Run, ScanMaps Maps, ScanFindings Findings);

/// <summary>
/// Takes a stored scan through the estimator again, with its own calibration or another. It plays once.
/// </summary>
internal sealed class ScanReplay
{
    private readonly Func<IEnumerable<RawPoint>> points;

    /// <summary>Whether what the cross-check found live was about another calibration.</summary>
    private readonly bool inspectsAnew;

    public ScanReplay(IJournal journal, long runId, Calibration? calibration = null)
    {
        points = () => journal.Points(runId);
        Run = journal.Run(runId);
        if (calibration is not null)
        {
            inspectsAnew = !CorrectsAlike(Run.Header.Calibration, calibration);
            Run = Run with { Header = WithCalibration(Run, calibration) };
        }
        Maps = new ScanMaps(Run.Header.Plan, Run.Header.NewEstimator());
    }

    /// <summary>For points that are in no journal.</summary>
    public ScanReplay(ScanRun run, IEnumerable<RawPoint> raw)
    {
        points = () => raw;
        Run = run;
        Maps = new ScanMaps(run.Header.Plan, run.Header.NewEstimator());
    }

    public ScanRun Run { get; }

    /// <summary>They fill as <see cref="Points"/> is enumerated.</summary>
    public ScanMaps Maps { get; }

    /// <summary>The flags of all of a run's points.</summary>
    public static Quality FlagsOf(IJournal journal, ScanRun run) =>
        run.Flags ?? new ScanReplay(journal, run.Id).PlayAll().AllFlags;

    /// <summary>A scan that is still running may have stored more by now than its record says.</summary>
    public IEnumerable<RawPoint> RawPoints() => points().Take(Run.Points);

    public IEnumerable<JudgedPoint> Points()
    {
        foreach (RawPoint point in RawPoints())
            yield return Maps.Add(inspectsAnew ? InspectAnew(point) : point);
    }

    public ScanMaps PlayAll()
    {
        foreach (JudgedPoint _ in Points())
        {
            // Enumerating fills the maps.
        }
        return Maps;
    }

    /// <summary>Call it after the last point.</summary>
    public ScanResult Conclude() => new(Run, Maps, new ScanFindings(Maps, Run.State));

    private static bool CorrectsAlike(Calibration a, Calibration b) =>
        a.Model == b.Model && a.Parameters().Skip(1).SequenceEqual(b.Parameters().Skip(1));

    private static ScanHeader WithCalibration(ScanRun run, Calibration calibration)
    {
        ScanHeader header = run.Header;
        var then = new Gating(header.Trigger.GateFrequencyHz, header.Calibration.DeadTimeSeconds);
        Gating now = then with { DeadTimeSeconds = calibration.DeadTimeSeconds };
        // A free-running detector with no calibration was given no dead time, and its first calibration brings one.
        bool hadNone = header.Conditions.Mode == DetectorMode.FreeRunning && header.Provenance.CalibrationIsBuiltIn;
        if (then.RecoveryGates != now.RecoveryGates && !hadNone)
        {
            throw new InputException(
                $"Run {run.Id} was measured with a dead time of {then.DeadTimeSeconds * 1e6:0.###} µs, "
                    + $"but {calibration.Name} is for {now.DeadTimeSeconds * 1e6:0.###} µs."
            );
        }

        Provenance provenance = header.Provenance.With(new CalibrationChoice(calibration));
        return header with
        {
            Calibration = calibration,
            Conditions = header.Conditions with { Provenance = provenance },
        };
    }

    private RawPoint InspectAnew(RawPoint point)
    {
        Maps.Estimator.LightMayChange();
        return point with { Samples = [.. point.Samples.Select(Maps.Estimator.Inspect)] };
    }
}
