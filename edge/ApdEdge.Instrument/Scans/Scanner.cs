namespace ApdEdge.Instrument;

/// <summary>The scan device: the plan for the next scan, and the scan that runs or ran last.</summary>
internal sealed class Scanner(Sequencer sequencer, Bench bench, Acquisition acquisition, Motion motion, IJournal journal, ChangeSignal changes)
{
    public const int MaxNameLength = 200;

    private volatile ScanPlan plan = ScanPlan.Default;
    private volatile string runName = "";
    private volatile ScanJob? current;
    private long started;

    /// <summary>It is checked as a whole only at the start, since clients set it one value at a time.</summary>
    public ScanPlan Plan => plan;

    public string RunName => runName;

    public ScanJob? Current => current;

    public DeviceStatus Status
    {
        get
        {
            ActiveJob? active = sequencer.Active;
            if (current is not { } job)
                return new(DeviceState.On, "No scan has run yet.");
            string points = $"{job.Maps.Measured} of {job.Maps.Plan.Points} points";
            return (active?.Job == job ? active.Phase : (JobPhase?)null) switch
            {
                JobPhase.Paused => new(DeviceState.Standby, $"Scan {job.RunId} is paused at {points}."),
                JobPhase.Faulted => new(DeviceState.Fault, $"Scan {job.RunId} stopped at {points}. {active!.Fault} Then resume or abort the scan."),
                null when job.Ended is { } ended => new(DeviceState.On,
                    $"Scan {job.RunId} was {ended.State.ToText()} with {points}. "
                    + (ended.Ring.Ring is null ? $"No ring: {ended.Ring.Reason}." : "It shows a ring.")),
                _ => new(DeviceState.Running, $"Scan {job.RunId} is at {points}."),
            };
        }
    }

    public void Edit(Func<ScanPlan, ScanPlan> change) => sequencer.WhileIdle("change the scan", () => plan = change(plan));

    public void Rename(string name) => sequencer.WhileIdle("change the scan", () =>
        runName = name.Length <= MaxNameLength && !name.Any(char.IsControl)
            ? name
            : throw new InputException($"A run's name is one line of at most {MaxNameLength} characters."));

    public ScanJob Start() => sequencer.Start("start a scan", () =>
    {
        plan.Check(motion.Limits);
        CountingSetup setup = acquisition.Setup;
        return Adopt(journal.Begin(new ScanHeader(runName, plan, setup.Trigger, setup.SampleTimeSeconds, setup.Calibration, bench.Simulated, bench.Identity) { Detector = bench.Detector }));
    });

    /// <summary>Carries on with a stored run, under the gating and calibration that it began with.</summary>
    public ScanJob Reopen(long runId) => sequencer.Start($"resume scan {runId}", () =>
    {
        ScanRun run = journal.Run(runId);
        ScanHeader header = run.Header;
        bench.CheckSame(header.Bench, $"Scan {runId}");
        header.Plan.Check(motion.Limits);
        acquisition.Use(new CountingSetup(header.Trigger, header.SampleTimeSeconds, header.Calibration));
        (plan, runName) = (header.Plan, header.Name);
        return Adopt(run);
    });

    public void Pause() => sequencer.Pause<ScanJob>("scan");

    public void Resume()
    {
        if (!sequencer.Resume<ScanJob>())
            throw new InputException("There is no paused scan to resume.", Refusal.Conflict);
    }

    public void Abort() => sequencer.Abort<ScanJob>();

    private ScanJob Adopt(ScanRun run) =>
        current = new ScanJob(run, acquisition.Setup, started++ << 32, bench, acquisition, motion, journal, changes);
}
