using System.Collections.Immutable;
using ApdEdge.Physics;

namespace ApdEdge.Instrument;

/// <summary>One scan's ring, for following its drift.</summary>
/// <param name="RunId">The scan.</param>
/// <param name="Seconds">Bench time from the start of the series to that of this scan.</param>
/// <param name="Ring">Null if it showed none.</param>
internal sealed record DriftPoint(long RunId, double Seconds, Ring? Ring);

/// <summary>A scan that is repeated on a schedule. A repeat that falls due while the bench is busy starts as soon as it is free.</summary>
internal sealed class ScanSeries(long firstRunId, ScanPlan plan, Bench bench, Sequencer sequencer, ChangeSignal changes)
{
    private const int KeptPoints = 1000;

    private readonly long began = bench.Clock.GetTimestamp();
    private volatile bool over;

    public long Id => firstRunId;

    public bool IsOver => over;

    /// <summary>Why it ended early, if it did.</summary>
    public string? Trouble { get; private set; }

    /// <summary>The newest scans.</summary>
    public ImmutableList<DriftPoint> Drift { get; private set; } = [];

    private double Now => bench.Clock.GetElapsedTime(began).TotalSeconds;

    /// <summary>Follows the first scan, and starts the others.</summary>
    /// <param name="job">The first scan.</param>
    /// <param name="start">Starts the next, given its time in the series.</param>
    /// <param name="cancellation">Ends the series.</param>
    public async Task RunAsync(ScanJob job, Func<double, ScanJob> start, CancellationToken cancellation)
    {
        try
        {
            for (var (done, started) = (1, 0.0); ; done++)
            {
                await changes.UntilAsync(
                    () => job.Ended is { State: not RunState.Faulted } && sequencer.Active?.Job != job,
                    cancellation
                );
                if (job.Ended!.State != RunState.Completed)
                    return;
                Drift = Drift
                    .RemoveRange(0, Drift.Count / KeptPoints)
                    .Add(new DriftPoint(job.RunId, started, job.Ended.Findings.Ring));
                if (done == plan.Repeats)
                    return;
                changes.Raise();
                await bench.DelayAsync(Math.Max(0, started + plan.EverySeconds - Now), cancellation);
                for (ScanJob before = job; job == before; )
                {
                    await changes.UntilAsync(() => sequencer.IsFree, cancellation);
                    try
                    {
                        job = start(started = Now);
                    }
                    catch (InputException refusal) when (refusal.Refusal == Refusal.Conflict)
                    {
                        // A client was quicker.
                    }
                }
            }
        }
        catch (Exception error) when (error is InputException or BenchFaultException or OperationCanceledException)
        {
            Trouble = error is OperationCanceledException ? null : error.Message;
        }
        finally
        {
            over = true;
            changes.Raise();
        }
    }
}
