using System.Collections.Immutable;

namespace ApdEdge.Instrument;

/// <summary>A scan that is repeated on a schedule. The series has the bench from its first scan to its last.</summary>
/// <param name="plan">Says how many scans there are, and when.</param>
/// <param name="first">The first of them.</param>
/// <param name="beginNext">Stores the next run, given its time in the series.</param>
/// <param name="tools">Gives the clock.</param>
internal sealed class SeriesJob(ScanPlan plan, ScanJob first, Func<double, ScanJob> beginNext, ScanTools tools) : Job
{
    private const int KeptPoints = 1000;

    private readonly long began = tools.Bench.Clock.GetTimestamp();
    private volatile ScanJob scan = first;
    private volatile ImmutableList<DriftPoint> drift = [];
    private volatile ScanJob? delivered;
    private volatile bool held;
    private bool betweenScans;
    private int completed;

    public override string Name => scan.Name;

    public override JobKind Kind => JobKind.Scan;

    /// <summary>The run id of its first scan.</summary>
    public long Id { get; } = first.RunId;

    /// <summary>The scan that runs or ran last.</summary>
    public ScanJob Scan => scan;

    /// <summary>The newest completed scans.</summary>
    public ImmutableList<DriftPoint> Drift => drift;

    public bool IsOver => Ended is { State: not RunState.Faulted };

    /// <summary>
    /// Whether each repeat also waits for <see cref="Deliver"/>. A simulation would otherwise outrun its own files.
    /// </summary>
    public bool WaitsForDelivery { get; init; }

    public override bool IsDueAgain => completed != plan.Repeats;

    public override Position? Destination => scan.Destination;

    private double Seconds => tools.Bench.Clock.GetElapsedTime(began).TotalSeconds;

    /// <summary>Says that a scan's files are written.</summary>
    public void Deliver(ScanJob exported)
    {
        delivered = exported;
        tools.Changes.Raise();
    }

    public override async Task UntilDueAsync(CancellationToken cancellation)
    {
        await tools.Changes.UntilAsync(() => !WaitsForDelivery || delivered == scan, cancellation);
        double due = scan.Run.Header.Series!.Value.Seconds + plan.EverySeconds;
        await tools.Bench.DelayAsync(Math.Max(0, due - Seconds), cancellation);
    }

    public override void NoteHeld(bool held)
    {
        this.held = held;
        scan.NoteHeld(held);
    }

    protected override async Task WorkAsync(CancellationToken cancellation)
    {
        if (betweenScans)
        {
            scan = beginNext(Seconds);
            betweenScans = false;
            // A stop may have come while the run was being stored, and have marked only the scan before.
            if (held)
                scan.NoteHeld(true);
            tools.Changes.Raise();
        }

        await scan.RunAsync(cancellation);
        await scan.CloseAsync(RunState.Completed, null);
        betweenScans = true;
        completed++;
        ImmutableList<DriftPoint> kept = drift.Count < KeptPoints ? drift : drift.RemoveAt(0);
        drift = kept.Add(DriftPoint.Of(scan.Run, scan.Findings!));
        tools.Changes.Raise();
    }

    protected override async Task<string?> FinishAsync(RunState state, string? reason)
    {
        if (!betweenScans)
            await scan.CloseAsync(state, reason);
        return reason;
    }
}
