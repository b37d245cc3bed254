using System.Diagnostics;
using ApdEdge.Instrument;

namespace ApdEdge.Drivers;

/// <param name="Limits">The soft limits, in our coordinates.</param>
/// <param name="Origin">The controller's coordinates of our (0, 0).</param>
/// <param name="Settling">The wait after a move.</param>
/// <param name="BacklashMm">A move downwards goes this much further, then comes up.</param>
/// <param name="StallAfter">How long a stage that calls itself moving may stay in one place.</param>
internal sealed record StageOptions(
    StageLimits Limits,
    Position Origin,
    TimeSpan Settling,
    double BacklashMm,
    TimeSpan StallAfter
);

/// <summary>A real stage. It also asks for the position once a second at rest, since a hand or a power cut may have moved it.</summary>
internal sealed class ControlledStage : IStage, IDisposable
{
    private static readonly TimeSpan AtRestEvery = TimeSpan.FromSeconds(1),
        LongestHoming = TimeSpan.FromMinutes(3),
        LongestStop = TimeSpan.FromSeconds(5);

    /// <summary>Some controllers call themselves idle for a moment after they have accepted a move.</summary>
    private static readonly TimeSpan StartingUp = TimeSpan.FromMilliseconds(300);

    private readonly IStageController controller;
    private readonly StageOptions options;
    private readonly SemaphoreSlim turn = new(1);
    private readonly CancellationTokenSource closing = new();
    private volatile Known known = new(Position.Unknown, null);

    public ControlledStage(IStageController controller, StageOptions options) =>
        (this.controller, this.options) = (controller, options);

    public event Action? PositionChanged;

    public string Description => controller.Description;

    public Nature Nature => Nature.Real;

    public StageLimits Limits => options.Limits;

    public Position Position => known.Position;

    public string? Fault => known.Fault;

    public string? Hindrance => known.Hindrance;

    public bool IsMoving => known.Moving;

    public Task RefreshAsync(CancellationToken cancellation) => ExclusivelyAsync(PollAsync, cancellation);

    public void Halt()
    {
        controller.Halt();
        _ = ExclusivelyAsync(
            async () =>
            {
                await ComeToRestAsync().ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
                return true;
            },
            CancellationToken.None
        );
    }

    public void Watch() =>
        _ = Task.Run(async () =>
        {
            while (!closing.IsCancellationRequested)
            {
                await RefreshAsync(closing.Token).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
                await Task.Delay(AtRestEvery, closing.Token).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
            }
        });

    public Task<string> IdentifyAsync(CancellationToken cancellation) =>
        ExclusivelyAsync(
            async () =>
            {
                string model = await controller.IdentifyAsync();
                // Not being homed is how some start, and no fault.
                return (await PollAsync()).Hindrance is not { } hindrance ? $"{model}, at {Position}"
                    : double.IsNaN(Position.XMm) ? $"{model}; {hindrance}"
                    : throw new BenchFaultException($"The {Description} is at {Position}: {hindrance}. Clear that.");
            },
            cancellation
        );

    public async Task MoveAsync(Position target, CancellationToken cancellation)
    {
        double Before(double from, double to, Bounds limits) =>
            from <= to + Limits.ToleranceMm ? to : Math.Max(limits.Min, to - options.BacklashMm);
        if (
            new Position(Before(Position.XMm, target.XMm, Limits.X), Before(Position.YMm, target.YMm, Limits.Y))
                is var approach
            && approach != target
        )
            await TravelAsync(approach, cancellation);
        await TravelAsync(target, cancellation);
        await Task.Delay(options.Settling, cancellation);
    }

    public Task HomeAsync(CancellationToken cancellation) => TravelAsync(null, cancellation);

    public void Dispose()
    {
        closing.Cancel();
        controller.Dispose();
    }

    private Task<bool> TravelAsync(Position? target, CancellationToken cancellation) =>
        ExclusivelyAsync(
            async () =>
            {
                try
                {
                    using (cancellation.Register(controller.Halt))
                    {
                        cancellation.ThrowIfCancellationRequested();
                        await (
                            target is var (x, y)
                                ? controller.BeginMoveAsync(new(x + options.Origin.XMm, y + options.Origin.YMm))
                                : controller.BeginHomeAsync()
                        );
                        await ArriveAsync(target, cancellation);
                    }
                    return true;
                }
                catch
                {
                    // Again, since the first may have gone out before the move did. After a fault it is the only one.
                    controller.Halt();
                    await ComeToRestAsync().ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
                    throw;
                }
            },
            cancellation
        );

    private async Task ArriveAsync(Position? target, CancellationToken cancellation)
    {
        long began = Stopwatch.GetTimestamp(),
            lastProgress = began;
        for (Position mark = Position; ; await controller.PauseAsync())
        {
            cancellation.ThrowIfCancellationRequested();
            StageReport report = await PollAsync();
            cancellation.ThrowIfCancellationRequested();
            if (!(Position.DistanceTo(mark) < Limits.ToleranceMm))
                (mark, lastProgress) = (Position, double.IsNaN(Position.XMm) ? lastProgress : Stopwatch.GetTimestamp());
            bool there = target is { } wanted
                ? Position.DistanceTo(wanted) <= Limits.ToleranceMm
                : !double.IsNaN(Position.XMm) && Stopwatch.GetElapsedTime(began) > StartingUp;
            if (!report.Moving && there)
                return;
            if (
                !report.Moving ? Stopwatch.GetElapsedTime(began) > StartingUp
                : target is null ? Stopwatch.GetElapsedTime(began) > LongestHoming
                : Stopwatch.GetElapsedTime(lastProgress) > options.StallAfter
            )
            {
                throw new BenchFaultException(
                    $"The {Description} {(report.Hindrance is null ? "stalled" : "stopped")} at {Position} on its way to {target?.ToString() ?? "its home"}"
                        + (report.Hindrance is { } hindrance ? $": {hindrance}." : ". Clear what holds it.")
                );
            }
        }
    }

    private async Task ComeToRestAsync()
    {
        await controller.RecoverAsync();
        for (
            long began = Stopwatch.GetTimestamp();
            (await PollAsync()).Moving && Stopwatch.GetElapsedTime(began) < LongestStop;

        )
            await controller.PauseAsync();
    }

    private async Task<StageReport> PollAsync()
    {
        try
        {
            StageReport report = await controller.PollAsync();
            Know(
                new(
                    new(
                        Math.Round(report.Position.XMm - options.Origin.XMm, 9),
                        Math.Round(report.Position.YMm - options.Origin.YMm, 9)
                    ),
                    null,
                    report.Moving,
                    report.Hindrance
                )
            );
            return report;
        }
        catch (BenchFaultException fault)
        {
            Know(new(Position.Unknown, fault.Message));
            throw;
        }
    }

    private void Know(Known now)
    {
        (Known before, known) = (known, now);
        if (before != now)
            PositionChanged?.Invoke();
    }

    private async Task<T> ExclusivelyAsync<T>(Func<Task<T>> work, CancellationToken cancellation)
    {
        await turn.WaitAsync(cancellation);
        try
        {
            return await work();
        }
        finally
        {
            turn.Release();
        }
    }

    private sealed record Known(Position Position, string? Fault, bool Moving = false, string? Hindrance = null);
}
