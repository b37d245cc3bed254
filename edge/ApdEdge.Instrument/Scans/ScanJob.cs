using System.Diagnostics;
using System.Threading.Channels;

namespace ApdEdge.Instrument;

/// <summary>
/// One scan. It measures while a second task stores, so the bench does not wait for the disk; a point appears in the
/// maps only once it is stored.
/// </summary>
internal sealed class ScanJob(
    ScanRun run,
    CountingSetup setup,
    long labelBase,
    Bench bench,
    Acquisition acquisition,
    Motion motion,
    IJournal journal,
    ChangeSignal changes
) : IJob
{
    /// <summary>The samples that may wait for the disk. Beyond them the scan waits, between two points.</summary>
    private const int QueuedSamples = 20_000;

    private volatile Outcome? outcome;

    /// <summary>Wall-clock seconds for the whole scan, at the pace so far.</summary>
    private double pace = run.Header.Plan is { Adaptive: true } plan
        ? plan.BudgetSeconds
        : (double)run.Header.Plan.Points * run.Header.Plan.Samples * setup.SampleTimeSeconds;

    public string Name => $"scan {run.Id}";

    public long RunId => run.Id;

    public ScanMaps Maps { get; } = new(run.Header.Plan, setup.Corrector);

    /// <summary>Null until the scan has stopped.</summary>
    public Outcome? Ended => outcome;

    public double Progress => outcome?.State == RunState.Completed ? 1 : ShareOf(Maps.Measured, Maps.BenchSeconds);

    /// <summary>Wall-clock seconds, at the pace so far.</summary>
    public double RemainingSeconds => outcome is { State: not RunState.Faulted } ? 0 : (1 - Progress) * pace;

    public async Task RunAsync(CancellationToken cancellation)
    {
        outcome = null;
        journal.SetState(run.Id, RunState.Running, null);
        if (Maps.Measured == 0)
        {
            foreach (RawPoint stored in journal.Points(run.Id))
                Maps.Add(stored);
        }

        var queue = Channel.CreateBounded<RawPoint>(
            Math.Max(1, QueuedSamples / (Maps.Plan.Adaptive ? 1000 : Maps.Plan.Samples))
        );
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
        var findings = new ScanFindings(Maps, state);
        try
        {
            journal.SetState(run.Id, state, reason);
        }
        finally
        {
            outcome = new Outcome(state, reason, findings);
        }
        return Task.CompletedTask;
    }

    private double ShareOf(int points, double benchSeconds) =>
        Maps.Plan.Adaptive ? Math.Min(1, benchSeconds / Maps.Plan.BudgetSeconds) : (double)points / Maps.Plan.Points;

    private async Task MeasureAsync(ChannelWriter<RawPoint> queue, CancellationToken cancellation)
    {
        ScanPlan plan = Maps.Plan;
        var (ordinal, spent, began, shareBefore) = (
            Maps.Measured,
            Maps.BenchSeconds,
            Stopwatch.GetTimestamp(),
            Progress
        );
        AdaptiveRoute? route = plan.Adaptive ? new(Maps, setup.SampleTimeSeconds, () => spent) : null;
        Func<CountWindow, bool>? enough = plan
            is { Adaptive: false }
                and ({ PrecisionPercent: > 0 } or { ErrorHz: > 0 })
            ? total => plan.IsPreciseEnough(total.CorrectedBy(setup.Corrector))
            : null;
        IEnumerable<Visit>? NextPass() =>
            route is not null
                ? route.NextPass(motion.Position)
                : Enumerable
                    .Range(ordinal, plan.Points - ordinal)
                    .Select(next => new Visit(plan.CellAt(next), plan.Samples));

        for (
            int before = -1;
            ordinal > before && NextPass() is { } pass;
            await changes.UntilAsync(() => Maps.Measured == ordinal, cancellation)
        )
        {
            before = ordinal;
            foreach (var (cell, most) in pass)
            {
                // Room is reserved first, so that a pause can never drop a point that is already measured.
                await queue.WaitToWriteAsync(cancellation);
                long start = bench.Clock.GetTimestamp();
                var place = new Position(Maps.XMm[cell.Column], Maps.YMm[cell.Row]);
                await motion.MoveAsync(place, cancellation);
                CountWindow[] samples = await acquisition.MeasureAsync(
                    setup,
                    most,
                    labelBase + ordinal,
                    cancellation,
                    enough
                );
                var point = new RawPoint(
                    ordinal,
                    cell,
                    await motion.CheckStillAtAsync(place),
                    bench.Clock.GetUtcNow(),
                    bench.Clock.GetElapsedTime(start).TotalSeconds,
                    samples
                );
                queue.TryWrite(point);
                pace =
                    Stopwatch.GetElapsedTime(began).TotalSeconds
                    / Math.Max(1e-9, ShareOf(++ordinal, spent += point.BenchSeconds) - shareBefore);
            }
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

    internal sealed record Outcome(RunState State, string? Reason, ScanFindings Findings);
}
