using ApdEdge.Physics;

namespace ApdEdge.Instrument;

/// <summary>The calibration device: the plan for the next calibration, and the one that runs or ran last.</summary>
internal sealed class Calibrator(
    Sequencer sequencer,
    Bench bench,
    Acquisition acquisition,
    IJournal journal,
    ICalibrationStore store,
    IBenchMemory memory,
    ChangeSignal changes
)
{
    private readonly CalibrationRun? unfinished = journal.Calibrations.All()
        is [{ State: RunState.Interrupted or RunState.Faulted } run, ..]
        ? run
        : null;
    private volatile CalibrationPlan plan = CalibrationPlan.Default;
    private volatile string nextName = "";
    private volatile CalibrationJob? current;
    private long started = 1 << 20;

    public CalibrationPlan Plan => plan;

    /// <summary>Empty for a name made from the date and the run's number.</summary>
    public string NextName => nextName;

    public CalibrationJob? Current => current;

    /// <summary>The last result, or before any, the calibration in use.</summary>
    public Calibration Shown => current?.Result?.Calibration ?? acquisition.Setup.Calibration;

    public DeviceStatus Status
    {
        get
        {
            ActiveJob? active = sequencer.Active;
            if (current is not { } job)
                return new(
                    DeviceState.On,
                    $"Calibration {acquisition.Setup.Calibration.Name} is in use."
                        + (
                            unfinished is null
                                ? ""
                                : $" {unfinished.Header.Name} was {unfinished.State.ToText()}; Resume finishes it."
                        )
                );
            string name = $"Calibration {job.Run.Header.Name}";
            return (active?.Job == job ? active.Phase : (JobPhase?)null) switch
            {
                JobPhase.Paused => new(DeviceState.Standby, $"{name} is paused at {job.Progress:P0}."),
                JobPhase.Faulted => new(
                    DeviceState.Fault,
                    $"{name} stopped at {job.Progress:P0}. {active!.Fault} Then resume or abort it."
                ),
                null when job.Result is { } result => new(
                    result.IsPoor ? DeviceState.Alarm : DeviceState.On,
                    $"Calibration {result.Calibration.Name} is stored, and {(acquisition.Setup.Calibration.Name == result.Calibration.Name ? "in use" : "not applied")}. {result.Verdict}"
                        + (bench.Attenuator.IsManual ? " Put the light back as it was." : "")
                ),
                null when job.Ended is { } ended => new(
                    DeviceState.On,
                    $"{name} was {ended.State.ToText()}. {ended.Reason}"
                ),
                _ when job.Request is { } request => new(DeviceState.Standby, $"{request} Then give Continue."),
                _ => new(
                    DeviceState.Running,
                    job.Progress < 1 ? $"{name} is at {job.Progress:P0}." : $"{name} is being fitted."
                ),
            };
        }
    }

    public void Edit(Func<CalibrationPlan, CalibrationPlan> change) =>
        sequencer.WhileIdle("change the calibration's plan", () => plan = change(plan));

    public void Rename(string name) => sequencer.WhileIdle("change the calibration's plan", () =>
        {
            if (name.Length > 0)
                store.CheckNew(name);
            nextName = name;
        });

    public CalibrationJob Start() => sequencer.Start("start a calibration", () =>
        {
            CountingSetup setup = acquisition.Setup;
            string name =
                nextName.Length > 0 ? nextName : $"{bench.Clock.GetUtcNow():yyyy-MM-dd}-run-{journal.NextRunId}";
            CalibrationPlan reachable =
                plan.Quick || bench.Generator is not { } generator
                    ? plan
                    : plan with
                    {
                        FrequenciesHz =
                        [
                            .. plan
                                .FrequenciesHz.Select(wanted => generator.Nearest(wanted).GateFrequencyHz)
                                .Distinct(),
                        ],
                    };
            var header = new CalibrationHeader(
                name,
                reachable,
                setup.SampleTimeSeconds,
                bench.Detector with
                {
                    DeadTimeSeconds = bench.Detector.DeadTimeSeconds ?? setup.Calibration.DeadTimeSeconds,
                },
                bench.Counter.Simulated,
                bench.Identity
            );
            store.CheckNew(name);
            ICalibrationMethod method = MethodFor(header);
            CalibrationJob job = Adopt(journal.Calibrations.Begin(header), method);
            nextName = "";
            return job;
        });

    /// <summary>Carries on with a stored run. A sweep keeps its points; a quick calibration begins again.</summary>
    public CalibrationJob Reopen(long runId) => sequencer.Start($"resume calibration {runId}", () =>
        {
            CalibrationRun run = journal.Calibrations.Calibration(runId);
            if (run.State == RunState.Completed)
                throw new InputException(
                    $"Calibration {runId} is complete, and stored as {run.Header.Name}.",
                    Refusal.Conflict
                );
            bench.CheckSame(run.Header.Bench, $"Calibration {runId}");
            return Adopt(run, MethodFor(run.Header));
        });

    /// <summary>The newest calibration, if an earlier start left it unfinished and none has run since.</summary>
    public CalibrationRun? Unfinished => current is null ? unfinished : null;

    public void Resume()
    {
        if (!sequencer.Resume<CalibrationJob>())
            Reopen(
                Unfinished?.Id
                    ?? throw new InputException(
                        "There is no paused or interrupted calibration to resume.",
                        Refusal.Conflict
                    )
            );
    }

    public void Continue() =>
        (
            current ?? throw new InputException("The calibration is not waiting for the operator.", Refusal.Conflict)
        ).Continue();

    public void Abort() => sequencer.Abort<CalibrationJob>();

    /// <summary>Uses a stored calibration from the next sample on, and after a restart; by default the last result.</summary>
    public void Apply(string? name = null) => sequencer.Reconfigure("apply a calibration", setup =>
        {
            name ??= current?.Result?.Calibration.Name
                ?? throw new InputException(
                    "No calibration has been made yet. Start one, or choose a stored one with Use.",
                    Refusal.Conflict
                );
            CountingSetup next = setup.With(calibration: store.Load(name));
            // A file that the settings named is not in the store, and later starts find it through them.
            memory.Remember(
                IBenchMemory.Calibration,
                name.EndsWith(".json", StringComparison.OrdinalIgnoreCase) ? null : next.Calibration.Name
            );
            return next;
        });

    private ICalibrationMethod MethodFor(CalibrationHeader header)
    {
        header.Plan.Check(header.DeadTimeSeconds);
        if (header.Plan.Quick)
        {
            return new QuickMethod(
                bench,
                bench.Counter as IIntervalCounter
                    ?? throw new InputException(
                        $"A quick calibration needs the distances between clicks, and {bench.NoGateHistory}",
                        Refusal.Conflict
                    ),
                header,
                started++ << 32,
                acquisition
            );
        }

        IGenerator generator = bench.Generator
            ?? throw new InputException(
                "A sweep needs a source of gates at any frequency. Set Generator:Driver, or count with the bridge.",
                Refusal.Conflict
            );
        foreach (double frequency in header.Plan.FrequenciesHz)
            generator.Check(generator.Nearest(frequency));
        foreach (double flux in header.Plan.Fluxes)
            bench.Attenuator.Check(flux);
        if (
            header.SampleTimeSeconds * header.Plan.FrequenciesHz[0]
            < 10 * new Gating(header.Plan.FrequenciesHz[0], header.DeadTimeSeconds).RecoveryGates
        )
            throw new InputException(
                $"A sample of {header.SampleTimeSeconds} s is too short for the lowest frequency or the dead time. Lengthen it.",
                Refusal.OutOfRange
            );
        return new SweepMethod(bench, generator, header, started++ << 32, acquisition, journal.Calibrations);
    }

    private CalibrationJob Adopt(CalibrationRun run, ICalibrationMethod method) =>
        current = new CalibrationJob(run, method, bench, journal.Calibrations, store, changes);
}
