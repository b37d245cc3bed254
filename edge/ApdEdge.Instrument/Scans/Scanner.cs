using Microsoft.Extensions.Hosting;

namespace ApdEdge.Instrument;

/// <summary>The scan device: the plan for the next scan, and the scan that runs or ran last.</summary>
internal sealed class Scanner(
    Sequencer sequencer,
    Bench bench,
    Acquisition acquisition,
    Motion motion,
    IJournal journal,
    ChangeSignal changes,
    IHostApplicationLifetime lifetime
)
{
    public const int MaxNameLength = 200;

    private readonly ScanRun? unfinished = journal.Runs(limit: 1)
        is [{ State: RunState.Interrupted or RunState.Faulted } run]
        ? run
        : null;
    private volatile ScanPlan plan = ScanPlan.Default;
    private volatile string runName = "";
    private volatile ScanJob? current;
    private volatile ScanSeries? series;
    private Action? endSeries;
    private long started;

    /// <summary>It is checked as a whole only at the start, since clients set it one value at a time.</summary>
    public ScanPlan Plan => plan;

    public string RunName => runName;

    public ScanJob? Current => current;

    /// <summary>The series that runs or ran last.</summary>
    public ScanSeries? Series => series;

    /// <summary>The newest stored scan, if an earlier start left it unfinished and no scan has run since.</summary>
    public ScanRun? Unfinished => current is null ? unfinished : null;

    /// <summary>The most that one scan of the plan takes, with moves like the last scan's.</summary>
    public double EstimatedSeconds =>
        plan.Adaptive
            ? plan.BudgetSeconds
            : (double)plan.X.Count
                * plan.Y.Count
                * (
                    plan.Samples * acquisition.Setup.SampleTimeSeconds
                    + (current?.Maps is { Measured: > 3 } maps ? maps.MovingSeconds / maps.Measured : 0.25)
                );

    public DeviceStatus Status
    {
        get
        {
            ActiveJob? active = sequencer.Active;
            if (current is not { } job)
            {
                return new(
                    DeviceState.On,
                    unfinished is null
                        ? "No scan has run yet."
                        : $"Scan {unfinished.Id} was {unfinished.State.ToText()} at {unfinished.Header.Plan.Count(unfinished.Points)}. Resume finishes it."
                );
            }

            string points = job.Maps.Plan.Count(job.Maps.Measured);
            return (active?.Job == job ? active.Phase : (JobPhase?)null) switch
            {
                JobPhase.Paused => new(DeviceState.Standby, $"Scan {job.RunId} is paused at {points}."),
                JobPhase.Faulted => new(
                    DeviceState.Fault,
                    $"Scan {job.RunId} stopped at {points}. {active!.Fault} Then resume or abort the scan."
                ),
                null when series is { IsOver: false } => new(
                    DeviceState.Standby,
                    $"Scan {job.RunId} is done, and waits to be repeated. Abort ends the series."
                ),
                null when job.Ended is { Findings: var found } ended => new(
                    DeviceState.On,
                    string.Join(
                        ' ',
                        new[]
                        {
                            $"Scan {job.RunId} was {ended.State.ToText()} with {points}.",
                            found.Ring is null ? $"No ring: {found.Reason}." : "It shows a ring.",
                            found.Advice,
                            series?.Trouble,
                        }.OfType<string>()
                    )
                ),
                _ => new(DeviceState.Running, $"Scan {job.RunId} is at {points}."),
            };
        }
    }

    public void Edit(Func<ScanPlan, ScanPlan> change) =>
        sequencer.WhileIdle("change the scan", () => plan = change(plan));

    public void Rename(string name) =>
        sequencer.WhileIdle("change the scan", () =>
            runName =
                name.Length <= MaxNameLength && !name.Any(char.IsControl)
                    ? name
                    : throw new InputException($"A run's name is one line of at most {MaxNameLength} characters.")
        );

    public ScanJob Start() => sequencer.Start("start a scan", () =>
        {
            if (series is { IsOver: false })
                throw new InputException("Cannot start a scan while a series waits. Abort it first.", Refusal.Conflict);
            var (planned, name, first) = (plan, runName, journal.NextRunId);
            ScanJob job = Begin(planned, name, planned.Repeats == 1 ? null : (first, 0));
            series = planned.Repeats == 1 ? null : new ScanSeries(first, planned, bench, sequencer, changes);
            if (series is { } repeating)
            {
                var ending = new CancellationTokenSource();
                endSeries = () => _ = ending.CancelAsync();
                _ = Task.Run(async () =>
                {
                    using CancellationTokenRegistration onStop = lifetime.ApplicationStopping.Register(ending.Cancel);
                    await repeating.RunAsync(job, seconds => sequencer.Start("repeat the scan", () =>
                            {
                                ending.Token.ThrowIfCancellationRequested();
                                return Begin(planned, name, (first, seconds));
                            }), ending.Token);
                });
            }
            return job;
        });

    /// <summary>Carries on with a stored run, under the gating and calibration that it began with.</summary>
    public ScanJob Reopen(long runId) => sequencer.Start($"resume scan {runId}", () =>
        {
            ScanRun run = journal.Run(runId);
            ScanHeader header = run.Header;
            bench.CheckSame(header.Bench, $"Scan {runId}");
            header.Plan.Check(motion.Limits);
            var setup = new CountingSetup(header.Trigger, header.SampleTimeSeconds, header.Calibration);
            bench.Trigger.Check(header.Trigger);
            (plan, runName) = (header.Plan, header.Name);
            return Adopt(run, setup);
        });

    public void Pause() => sequencer.Pause<ScanJob>("scan");

    public void Resume()
    {
        if (!sequencer.Resume<ScanJob>())
            Reopen(Unfinished?.Id ?? throw new InputException("There is no paused scan to resume.", Refusal.Conflict));
    }

    public void Abort()
    {
        EndSeries();
        sequencer.Abort<ScanJob>();
    }

    /// <summary>A stop must not be followed by a move that nobody is waiting for.</summary>
    public void StopStage()
    {
        if (sequencer.Active?.Job is not ScanJob)
            EndSeries();
        sequencer.StopStage();
    }

    public Position Brightest() =>
        current?.Ended?.Findings.Brightest
        ?? throw new InputException("No finished scan has found any light.", Refusal.Conflict);

    private void EndSeries() => endSeries?.Invoke();

    private ScanJob Begin(ScanPlan planned, string name, (long, double)? place)
    {
        planned.Check(motion.Limits);
        CountingSetup setup = acquisition.Setup;
        if (planned.Adaptive)
            setup = setup.With(
                sampleTimeSeconds: Math.Min(
                    setup.SampleTimeSeconds,
                    Math.Max(AdaptiveRoute.GlanceSeconds, 10 * setup.Calibration.DeadTimeSeconds)
                )
            );
        return Adopt(
            journal.Begin(
                new ScanHeader(
                    name,
                    planned,
                    setup.Trigger,
                    setup.SampleTimeSeconds,
                    setup.Calibration,
                    bench.Simulated,
                    bench.Identity
                )
                {
                    Detector = bench.Detector,
                    Series = place,
                }
            ),
            setup
        );
    }

    private ScanJob Adopt(ScanRun run, CountingSetup setup) =>
        current = new ScanJob(run, setup, started++ << 32, bench, acquisition, motion, journal, changes);
}
