using ApdEdge.Physics;
using Microsoft.Extensions.Logging;

namespace ApdEdge.Instrument;

/// <summary>The calibration device: the plan for the next calibration, and the one that runs or ran last.</summary>
internal sealed class Calibrator(
    Sequencer sequencer,
    Bench bench,
    Acquisition acquisition,
    Learning learning,
    IJournal journal,
    ICalibrationStore store,
    IBenchMemory memory,
    ChangeSignal changes,
    ILogger<Calibrator> log
)
{
    private const string EditingPlan = "change the calibration's plan";

    private readonly CalibrationRun? unfinished = NewestIfUnfinished(journal.Calibrations);
    private volatile CalibrationPlan plan = CalibrationPlan.Default;
    private volatile string nextName = "";
    private volatile CalibrationJob? current;

    /// <summary>Counts from far beyond any number of scans, so that their labels differ.</summary>
    private long started = 1 << 20;

    public CalibrationPlan Plan => plan;

    /// <summary>Empty for a name made from the date and the run's number.</summary>
    public string NextName => nextName;

    public CalibrationJob? Current => current;

    /// <summary>The last result, or before any, the calibration in use.</summary>
    public Calibration Shown => current?.Result?.Calibration ?? acquisition.Setup.Calibration;

    /// <summary>The newest calibration, if an earlier start left it unfinished and none has run since.</summary>
    public CalibrationRun? Unfinished => current is null ? unfinished : null;

    public DeviceStatus Status
    {
        get
        {
            ActiveJob? active = sequencer.Active;
            Calibration inUse = acquisition.Setup.Calibration;
            if (current is not { } job)
                return CalibrationStatus.BeforeAny(inUse, unfinished);
            if (active?.Job != job && job.Result is { } result)
                return CalibrationStatus.Stored(result, inUse, bench.Attenuator.IsManual);
            return CalibrationStatus.Of(job, active?.Job == job ? active : null);
        }
    }

    public void Edit(Func<CalibrationPlan, CalibrationPlan> change) =>
        sequencer.EditPlan(EditingPlan, () => plan = change(plan));

    public void Rename(string name)
    {
        if (name.Length > 0)
            store.CheckNew(name);
        sequencer.EditPlan(EditingPlan, () => nextName = name);
    }

    public CalibrationJob Start() => sequencer.Start("start a calibration", Begin);

    /// <summary>Carries on with a stored run. A sweep keeps its points; a quick calibration begins again.</summary>
    public CalibrationJob Reopen(long runId)
    {
        CalibrationJob Create()
        {
            CalibrationRun run = journal.Calibrations.Calibration(runId);
            if (run.State == RunState.Completed)
                throw new InputException(
                    $"Calibration {runId} is complete, and stored as {run.Header.Name}.",
                    Refusal.Conflict
                );
            bench.CheckSame(run.Header.Provenance, run.Header.Bench, $"Calibration {runId}");
            CalibrationJob job = Adopt(run, MethodFor(run.Header));
            job.NoteHeld(false);
            return job;
        }

        return sequencer.Start($"resume calibration {runId}", Create);
    }

    public void Resume()
    {
        if (sequencer.Resume(JobKind.Calibration))
            return;
        if (Unfinished is not { } run)
            throw new InputException("There is no paused or interrupted calibration to resume.", Refusal.Conflict);
        Reopen(run.Id);
    }

    public void Continue()
    {
        if (current?.Continue() != true)
            throw new InputException("The calibration is not waiting for the operator.", Refusal.Conflict);
    }

    public void ContinueAt(double flux)
    {
        current?.SayFlux(flux);
        Continue();
    }

    public void Abort() => sequencer.Abort(JobKind.Calibration);

    /// <summary>
    /// Uses a stored calibration from the next sample on, and after a restart; by default the last result.
    /// </summary>
    public void Apply(string? name = null) =>
        sequencer.Reconfigure("apply a calibration", setup => Applied(setup, name ?? LastResultName()));

    private static CalibrationRun? NewestIfUnfinished(ICalibrationJournal journal) =>
        journal.All() is [{ State: RunState.Interrupted or RunState.Faulted } run, ..] ? run : null;

    private string LastResultName() =>
        current?.Result?.Calibration.Name
        ?? throw new InputException(
            "No calibration has been made yet. Start one, or choose a stored one with Use.",
            Refusal.Conflict
        );

    private CountingSetup Applied(CountingSetup setup, string name)
    {
        Calibration calibration = store.Load(name);
        CountingSetup next = setup.With(calibration: calibration);
        // A file that the settings named is not in the store, and later starts find it through them.
        bool isFile = name.EndsWith(".json", StringComparison.OrdinalIgnoreCase);
        memory.Remember(IBenchMemory.Calibration, isFile ? null : calibration.Name);
        if (calibration.IsPoor)
            log.LogWarning("{Warning}", CalibrationStatus.PoorWarning(calibration));
        return next;
    }

    private CalibrationJob Begin()
    {
        CountingSetup setup = acquisition.Setup;
        string name = nextName.Length > 0 ? nextName : $"{bench.Clock.GetUtcNow():yyyy-MM-dd}-run-{journal.NextRunId}";
        double deadTime = bench.Detector.DeadTimeSeconds ?? setup.Calibration.DeadTimeSeconds;
        DetectorSettings detector = bench.Detector with { DeadTimeSeconds = deadTime };
        var header = new CalibrationHeader(
            name,
            Reachable(plan),
            setup.SampleTimeSeconds,
            detector,
            bench.Provenance,
            bench.Identity
        );
        store.CheckNew(name);
        ICalibrationMethod method = MethodFor(header);
        CalibrationJob job = Adopt(journal.Calibrations.Begin(header), method);
        nextName = "";
        return job;
    }

    /// <summary>The plan with the frequencies that the generator can make.</summary>
    private CalibrationPlan Reachable(CalibrationPlan wanted)
    {
        if (!wanted.IsSweep || bench.Generator is not { } generator)
            return wanted;
        IEnumerable<double> nearest = wanted.FrequenciesHz.Select(frequency =>
            generator.Nearest(frequency).GateFrequencyHz
        );
        return wanted with { FrequenciesHz = [.. nearest.Distinct()] };
    }

    private ICalibrationMethod MethodFor(CalibrationHeader header)
    {
        if (bench.Mode == DetectorMode.FreeRunning && !header.Plan.Dark)
            throw new InputException(
                "A free-running detector is calibrated from a list of its click times, with `apd-edge fit`, "
                    + "or by a dark count alone.",
                Refusal.Conflict
            );
        header.Plan.Check(header.DeadTimeSeconds);
        long labelBase = started << 32;
        ICalibrationMethod method = header.Plan switch
        {
            { Dark: true } => new DarkMethod(bench, header, labelBase, acquisition, learning),
            { Quick: true } => new QuickMethod(bench, header, labelBase, acquisition),
            _ => new SweepMethod(bench, header, labelBase, acquisition, journal.Calibrations),
        };
        started++;
        return method;
    }

    private CalibrationJob Adopt(CalibrationRun run, ICalibrationMethod method)
    {
        var job = new CalibrationJob(run, method, bench, journal.Calibrations, store, changes);
        current = job;
        return job;
    }
}
