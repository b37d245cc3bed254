using System.Diagnostics;
using System.Threading.Channels;
using ApdEdge.Physics;

namespace ApdEdge.Instrument;

/// <summary>
/// One scan. It measures while a second task stores, so the bench does not wait for the disk; a point appears in the
/// maps only once it is stored.
/// </summary>
internal sealed class ScanJob(
    ScanRun run, CountingSetup setup, long labelBase, Bench bench, Acquisition acquisition, Motion motion, IJournal journal, ChangeSignal changes) : IJob
{
    /// <summary>The samples that may wait for the disk. Beyond them the scan waits, between two points.</summary>
    private const int QueuedSamples = 20_000;

    private volatile Outcome? outcome;
    private double secondsPerPoint = run.Header.Plan.Samples * setup.SampleTimeSeconds;

    public string Name => $"scan {run.Id}";

    public long RunId => run.Id;

    public ScanMaps Maps { get; } = new(run.Header.Plan, setup.Corrector);

    /// <summary>Null until the scan has stopped.</summary>
    public Outcome? Ended => outcome;

    public double Progress => (double)Maps.Measured / Maps.Plan.Points;

    /// <summary>Wall-clock seconds, at the pace so far.</summary>
    public double RemainingSeconds => outcome is { State: not RunState.Faulted } ? 0 : (Maps.Plan.Points - Maps.Measured) * secondsPerPoint;

    public async Task RunAsync(CancellationToken cancellation)
    {
        outcome = null;
        journal.SetState(run.Id, RunState.Running, null);
        if (Maps.Measured == 0)
        {
            foreach (RawPoint stored in journal.Points(run.Id))
                Maps.Add(stored);
        }

        var queue = Channel.CreateBounded<RawPoint>(Math.Max(1, QueuedSamples / Maps.Plan.Samples));
        using var either = CancellationTokenSource.CreateLinkedTokenSource(cancellation);
        Task storing = Task.Run(() => StoreAsync(queue.Reader, either), CancellationToken.None);
        try
        {
            await MeasureAsync(queue.Writer, either.Token);
        }
        finally
        {
            queue.Writer.Complete();
            await storing;
        }
    }

    public Task CloseAsync(RunState state, string? reason)
    {
        RingSearch ring = Maps.FindRing();
        try
        {
            journal.SetState(run.Id, state, reason);
        }
        finally
        {
            outcome = new Outcome(state, reason, ring);
        }
        return Task.CompletedTask;
    }

    private async Task MeasureAsync(ChannelWriter<RawPoint> queue, CancellationToken cancellation)
    {
        ScanPlan plan = Maps.Plan;
        long began = Stopwatch.GetTimestamp();
        for (int ordinal = Maps.Measured, done = 1; ordinal < plan.Points; ordinal++, done++)
        {
            // Room is reserved first, so that a pause can never drop a point that is already measured.
            await queue.WaitToWriteAsync(cancellation);
            long start = bench.Clock.GetTimestamp();
            Cell cell = plan.CellAt(ordinal);
            await motion.MoveAsync(new Position(Maps.XMm[cell.Column], Maps.YMm[cell.Row]), cancellation);
            CountWindow[] samples = await acquisition.MeasureAsync(setup, plan.Samples, labelBase + ordinal, cancellation);
            motion.CheckStillAt(plan.PositionOf(cell));
            queue.TryWrite(new RawPoint(ordinal, cell, motion.Position, bench.Clock.GetUtcNow(), bench.Clock.GetElapsedTime(start).TotalSeconds, samples));
            secondsPerPoint = Stopwatch.GetElapsedTime(began).TotalSeconds / done;
        }
    }

    private async Task StoreAsync(ChannelReader<RawPoint> queue, CancellationTokenSource measuring)
    {
        try
        {
            var batch = new List<RawPoint>();
            while (await queue.WaitToReadAsync())
            {
                batch.Clear();
                for (int waiting = queue.Count; waiting > 0 && queue.TryRead(out RawPoint? point); waiting--)
                {
                    // Counts that the calibration calls impossible must fault before they are stored as a point.
                    point.Total.CorrectedBy(setup.Corrector);
                    batch.Add(point);
                }
                journal.Append(run.Id, batch);
                batch.ForEach(point => Maps.Add(point));
                changes.Raise();
            }
        }
        catch
        {
            await measuring.CancelAsync();
            throw;
        }
    }

    internal sealed record Outcome(RunState State, string? Reason, RingSearch Ring);
}
