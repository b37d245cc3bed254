using System.Diagnostics;

namespace ApdEdge.Instrument;

/// <summary>
/// The life cycle that scans and calibrations share: a stored run, its state in the journal, and its pace.
/// </summary>
/// <param name="runId">The stored run.</param>
/// <param name="expectedSeconds">How long all of it takes, until its pace is known.</param>
/// <param name="states">Keeps its state.</param>
internal abstract class RunJob(long runId, double expectedSeconds, IRunStates states) : Job
{
    private (long Time, double Progress) paceFrom;

    /// <summary>Wall-clock seconds for the whole run.</summary>
    private double wholeSeconds = expectedSeconds;

    public long RunId => runId;

    /// <summary>The share that is measured, from 0 to 1.</summary>
    public abstract double Progress { get; }

    /// <summary>Wall-clock seconds, at the pace since the last wait.</summary>
    public double RemainingSeconds => Ended is { State: not RunState.Faulted } ? 0 : (1 - Progress) * wholeSeconds;

    public sealed override void NoteHeld(bool held) => states.SetHeld(runId, held);

    protected sealed override async Task WorkAsync(CancellationToken cancellation)
    {
        states.SetState(runId, RunState.Running, null);
        await MeasureAsync(cancellation);
    }

    protected sealed override async Task<string?> FinishAsync(RunState state, string? reason)
    {
        string? fullReason = await ConcludeAsync(state, reason);
        states.SetState(runId, state, fullReason);
        return fullReason;
    }

    /// <summary>Measures and stores what is still missing.</summary>
    protected abstract Task MeasureAsync(CancellationToken cancellation);

    /// <summary>
    /// Sums up or puts back, before the end is recorded. Returns the reason with whatever that adds to it.
    /// </summary>
    protected abstract Task<string?> ConcludeAsync(RunState state, string? reason);

    /// <summary>Takes the pace from here on, as after a wait.</summary>
    protected void StartPace(double progress) => paceFrom = (Stopwatch.GetTimestamp(), progress);

    protected void RecordPace(double progress)
    {
        if (progress > paceFrom.Progress)
            wholeSeconds = Stopwatch.GetElapsedTime(paceFrom.Time).TotalSeconds / (progress - paceFrom.Progress);
    }
}
