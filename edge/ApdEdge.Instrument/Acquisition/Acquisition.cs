using ApdEdge.Physics;
using Microsoft.Extensions.Logging;

namespace ApdEdge.Instrument;

/// <summary>Turns the counter's windows into corrected samples. Only the <see cref="Sequencer"/>'s loop counts; anyone may read.</summary>
internal sealed class Acquisition(
    Bench bench,
    CountingSetup initial,
    Motion motion,
    ChangeSignal changes,
    ILogger<Acquisition> log
)
{
    private static readonly TimeSpan RetryAfterFault = TimeSpan.FromSeconds(2);

    private volatile CountingSetup setup = initial;
    private volatile Tagged? latest;
    private volatile string? fault;
    private volatile bool enabled;
    private volatile CountingSetup? jobSetup;
    private volatile CrossCheck crossCheck = new(initial.Corrector);
    private volatile TriggerSetting gates = initial.Trigger;
    private volatile bool borrowed;
    private volatile Wait? awaited;
    private TriggerSetting? applied;
    private long sequence;
    private long freeStarts;
    private long movesSeen;
    private long nextVerification;

    /// <summary>As the operator has set it.</summary>
    public CountingSetup Setup => setup;

    /// <summary>That, or a job's own while it measures.</summary>
    public CountingSetup InEffect => jobSetup ?? setup;

    /// <summary>Whether to count while no job runs.</summary>
    public bool Enabled
    {
        get => enabled;
        set => enabled = value;
    }

    public string? Fault => fault;

    /// <summary>The newest sample, unless counting has since stopped, failed or been set up differently.</summary>
    public Sample? Latest =>
        latest is { } tagged && tagged.Setup == InEffect && (enabled || jobSetup is not null) ? tagged.Sample : null;

    /// <summary>How the detector is gated now, which during a sweep or an alignment is not as set up.</summary>
    public TriggerSetting Gates => gates;

    /// <summary>A word, a colon and the figures.</summary>
    public string CrossCheckText =>
        bench.Counter is IIntervalCounter ? crossCheck.Text : $"unavailable: {bench.NoGateHistory}";

    /// <summary>Whether the counter has been a minute late, in real time and in bench time, and has not even reported a fault.</summary>
    public bool IsStuck =>
        awaited is { } wait
        && Environment.TickCount64 - wait.Ticks > 60_000
        && bench.Clock.GetElapsedTime(wait.BenchTime).TotalSeconds > 60 + wait.Seconds;

    public Feed<Sample> Samples { get; } = new();

    public DeviceStatus Status =>
        fault is { } text ? new(DeviceState.Fault, text)
        : borrowed ? new(DeviceState.Running, "A calibration has the counter, so there are no samples.")
        : !enabled && jobSetup is null ? new(DeviceState.Standby, "Counting is stopped.")
        : Latest?.Result.Quality is { } quality && (quality & ~Quality.Moving) != 0
            ? new(DeviceState.Alarm, $"The last sample is flagged: {quality.ToText()}.{Explain(quality)}")
        : new(
            DeviceState.Running,
            $"Counting with the {bench.Counter.Description} at {InEffect.FrequencyHz / 1e6:0.######} MHz."
        );

    public void Use(CountingSetup next)
    {
        bench.Trigger.Check(next.Trigger);
        (setup, jobSetup) = (next, null);
    }

    /// <summary>Counts until cancelled. After a fault it keeps trying, so that a cable put back needs no command.</summary>
    public async Task CountFreelyAsync(CancellationToken cancellation)
    {
        (jobSetup, borrowed) = (null, false);
        while (true)
        {
            try
            {
                CountingSetup current = setup;
                if (!enabled)
                {
                    latest = null;
                    await ApplyTriggerAsync(current, cancellation);
                    SetFault(null);
                    await Task.Delay(Timeout.Infinite, cancellation);
                }
                await RestartAsync(current, --freeStarts, cancellation);
                while (true)
                    await ReadAsync(current, cancellation);
            }
            catch (Exception error)
                when (error is not OperationCanceledException || !cancellation.IsCancellationRequested)
            {
                if (fault != error.Message)
                    log.LogError(
                        error is BenchFaultException ? null : error,
                        "Counting stopped: {Fault}",
                        error.Message
                    );
                SetFault(error.Message);
                await Task.Delay(RetryAfterFault, cancellation);
            }
        }
    }

    /// <summary>A job's measurement: windows that all began after this call, so many or until their sum is enough.</summary>
    public async Task<CountWindow[]> MeasureAsync(
        CountingSetup with,
        int samples,
        long label,
        CancellationToken cancellation,
        Func<CountWindow, bool>? enough = null
    )
    {
        (jobSetup, borrowed) = (with, false);
        try
        {
            await RestartAsync(with, label, cancellation);
            List<CountWindow> windows = [];
            for (
                CountWindow total = default;
                windows.Count < samples && (windows.Count == 0 || enough?.Invoke(total) != true);
                total += windows[^1]
            )
                windows.Add(await ReadAsync(with, cancellation));
            await bench.Trigger.VerifyAsync(cancellation);
            return [.. windows];
        }
        catch (BenchFaultException error)
        {
            SetFault(error.Message);
            throw;
        }
    }

    /// <summary>Sets the gates for a job that reads the counter itself. The usual trigger is set again when sampling resumes.</summary>
    public Task BorrowAsync(ITrigger source, TriggerSetting setting, CancellationToken cancellation)
    {
        (borrowed, jobSetup, gates, applied) = (true, null, setting, null);
        SetFault(null);
        return source.ApplyAsync(setting, cancellation);
    }

    private string Explain(Quality quality) =>
        (quality.HasFlag(Quality.CrossCheckFailed) ? $" The cross-check {crossCheck.Text}" : "")
        + (
            quality.HasFlag(Quality.WrongDeadTime) && Latest?.Window.ShortestGap / InEffect.FrequencyHz is { } gap
                ? $" The shortest gap between clicks is {gap * 1e6:G3} µs, but the dead time is taken as {InEffect.Calibration.DeadTimeSeconds * 1e6:G3} µs."
                : ""
        );

    private async Task RestartAsync(CountingSetup with, long label, CancellationToken cancellation)
    {
        if (crossCheck.Corrector != with.Corrector)
            crossCheck = new CrossCheck(with.Corrector);
        crossCheck.EndStretch();
        await ApplyTriggerAsync(with, cancellation);
        movesSeen = motion.MovesEnded;
        await bench.Counter.RestartAsync(with.Request(label), cancellation);
    }

    private async Task ApplyTriggerAsync(CountingSetup with, CancellationToken cancellation)
    {
        // After a fault the trigger may have been switched off and on, and have forgotten its setting.
        if (applied == with.Trigger && fault is null)
            return;
        (gates, applied) = (with.Trigger, null);
        await bench.Trigger.ApplyAsync(with.Trigger, cancellation);
        applied = with.Trigger;
    }

    private async ValueTask<CountWindow> ReadAsync(CountingSetup with, CancellationToken cancellation)
    {
        cancellation.ThrowIfCancellationRequested();
        CountWindow window;
        try
        {
            awaited = new Wait(Environment.TickCount64, bench.Clock.GetTimestamp(), with.SampleTimeSeconds);
            window = await bench.Counter.ReadAsync(cancellation);
        }
        finally
        {
            awaited = null;
        }

        if (jobSetup is null && Environment.TickCount64 >= nextVerification)
        {
            await bench.Trigger.VerifyAsync(cancellation);
            nextVerification = Environment.TickCount64 + 500;
        }

        bool moving = motion.IsMoving;
        long moves = motion.MovesEnded;
        if (moving || moves != movesSeen)
            window = window with { Quality = window.Quality | Quality.Moving };
        movesSeen = moves;
        crossCheck.Add(window);
        window = window.CheckedAgainst(with.Corrector.Gating);
        window = window with
        {
            Quality =
                window.Quality
                | bench.Doubts(with.Calibration)
                | (crossCheck.Failed ? Quality.CrossCheckFailed : Quality.Ok),
        };

        CorrectedCounts result = window.CorrectedBy(with.Corrector);
        var sample = new Sample(
            ++sequence,
            bench.Clock.GetUtcNow(),
            motion.Position,
            with.FrequencyHz,
            window,
            result,
            QuietGates.PhotonRateHz(window.QuietClicks, window.QuietGates, with.Calibration, with.FrequencyHz)
        );
        (latest, fault) = (new Tagged(sample, with), null);
        Samples.Publish(sample);
        changes.Raise();
        return window;
    }

    private void SetFault(string? text)
    {
        (latest, fault) = (null, text);
        changes.Raise();
    }

    private sealed record Wait(long Ticks, long BenchTime, double Seconds);

    private sealed record Tagged(Sample Sample, CountingSetup Setup);
}
