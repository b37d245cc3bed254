using Microsoft.Extensions.Logging;

namespace ApdEdge.Instrument;

/// <summary>What a script needs that spans the devices: waiting for them, a fresh sample, and a reset.</summary>
internal sealed class BenchOperations(
    Sequencer sequencer,
    Acquisition acquisition,
    Motion motion,
    Scanner scanner,
    Calibrator calibrator,
    CountingSetup initial,
    ChangeSignal changes,
    ILogger<BenchOperations> log
)
{
    /// <summary>Whether nothing will change without another command: no move, no job that is running, and no repeat that is due.</summary>
    public bool IsSettled =>
        !motion.IsMoving
        && sequencer.Active is not { Phase: JobPhase.Running or JobPhase.Aborting }
        && (scanner.Series is not { IsOver: false } || sequencer.Active is not null);

    public Task SettledAsync(CancellationToken cancellation) => changes.UntilAsync(() => IsSettled, cancellation);

    /// <summary>A sample that began after this call; null if counting is stopped, has failed, or serves a calibration.</summary>
    public async Task<Sample?> FreshSampleAsync(CancellationToken cancellation)
    {
        using Feed<Sample>.Subscription samples = acquisition.Samples.Subscribe(2);
        await changes.UntilAsync(
            () =>
                samples.Items.Count == 2
                || sequencer.Active is { Job: CalibrationJob, Phase: JobPhase.Running }
                || acquisition.Status.State is DeviceState.Standby or DeviceState.Fault,
            cancellation
        );
        return samples.Items.TryRead(out _) && samples.Items.TryRead(out Sample? second) ? second : null;
    }

    /// <summary>Aborts, stops the stage where it is, and returns to the settings that the program started with.</summary>
    public async Task ResetAsync(string origin, CancellationToken cancellation)
    {
        log.LogInformation("{Origin}: reset", origin);
        scanner.Abort();
        sequencer.Abort<IJob>();
        sequencer.StopStage();
        await SettledAsync(cancellation);
        sequencer.Reconfigure("reset", _ => initial);
        scanner.Edit(_ => ScanPlan.Default);
        scanner.Rename("");
        calibrator.Edit(_ => CalibrationPlan.Default);
        calibrator.Rename("");
        sequencer.SetCounting(true);
    }
}
