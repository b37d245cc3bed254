using Microsoft.Extensions.Logging;

namespace ApdEdge.Instrument;

/// <summary>Drives the stage: keeps to the limits, checks that each move arrived, and knows whether it is moving.</summary>
internal sealed class Motion
{
    private readonly IStage stage;
    private readonly ChangeSignal changes;
    private readonly ILogger log;
    private readonly Lock gate = new();
    private Task manual = Task.CompletedTask;
    private Action? cancelManual;
    private int moving;
    private long movesEnded;
    private volatile string? fault;
    private Position target = Position.Unknown;

    public Motion(Bench bench, ChangeSignal changes, ILogger<Motion> log)
    {
        (stage, this.changes, this.log) = (bench.Stage, changes, log);
        stage.PositionChanged += changes.Raise;
    }

    public void Watch() => stage.Watch();

    public StageLimits Limits => stage.Limits;

    public Position Position => stage.Position;

    /// <summary>Where the stage is going; where it is, if at rest.</summary>
    public Position Target
    {
        get
        {
            lock (gate)
                return moving > 0 && !double.IsNaN(target.XMm) ? target : Position;
        }
    }

    public bool IsMoving => Volatile.Read(ref moving) > 0 || stage.IsMoving;

    /// <summary>Grows with each move, so that a counter can tell whether one fell into its window.</summary>
    public long MovesEnded => Interlocked.Read(ref movesEnded);

    public DeviceStatus Status =>
        IsMoving ? new(DeviceState.Moving, $"The {stage.Description} is moving.")
        : (fault ?? stage.Fault) is { } text ? new(DeviceState.Fault, text)
        : stage.Hindrance is { } hindrance
            ? new(DeviceState.Alarm, $"The {stage.Description} is at {Position}: {hindrance}.")
        : new(DeviceState.On, $"The {stage.Description} is at {Position}.");

    /// <summary>A job's move. It completes once the stage has settled on the target.</summary>
    public Task MoveAsync(Position to, CancellationToken cancellation)
    {
        Limits.Check(to);
        lock (gate)
            Begin(to);
        return TravelAsync(Task.CompletedTask, to, cancellation);
    }

    public Task HomeAsync(CancellationToken cancellation)
    {
        lock (gate)
            Begin(Position.Unknown);
        return TravelAsync(Task.CompletedTask, Position.Unknown, cancellation);
    }

    /// <summary>After counting at a point: the stage must not have been moved meanwhile, nor have dropped out.</summary>
    public async ValueTask<Position> CheckStillAtAsync(Position place)
    {
        // Not cancelled, so that a pause cannot drop a point that is counted.
        await stage.RefreshAsync(CancellationToken.None);
        return Position is var now && now.DistanceTo(place) <= Limits.ToleranceMm && !stage.IsMoving
            ? now
            : throw new BenchFaultException(
                stage.Fault ?? $"The {stage.Description} left {place} during the count, and is at {now}."
            );
    }

    /// <summary>A move by hand. It replaces one that is under way.</summary>
    public void BeginMove(Position to)
    {
        if (double.IsNaN(to.XMm + to.YMm))
            throw new InputException(
                "The stage's position is unknown. Home it, or give both axes with MoveTo.",
                Refusal.Conflict
            );
        // Homing may leave an axis outside the limits. It may stay there.
        Limits.Check(
            new(to.XMm == Position.XMm ? Limits.X.Min : to.XMm, to.YMm == Position.YMm ? Limits.Y.Min : to.YMm)
        );
        BeginManual(to);
    }

    public void BeginHome() => BeginManual(Position.Unknown);

    public void Stop()
    {
        lock (gate)
        {
            target = Position.Unknown;
            cancelManual?.Invoke();
            if (moving == 0)
                stage.Halt();
        }
    }

    /// <summary>For the program's end. It stops only our own move.</summary>
    public Task StopAsync()
    {
        cancelManual?.Invoke();
        return manual;
    }

    private void BeginManual(Position to)
    {
        lock (gate)
        {
            cancelManual?.Invoke();
            Begin(to);
            var source = new CancellationTokenSource();
            cancelManual = () => _ = source.CancelAsync();
            Task before = manual;
            manual = Task.Run(async () =>
            {
                try
                {
                    await TravelAsync(before, to, source.Token);
                }
                catch (OperationCanceledException)
                {
                    // Stopped, or replaced by a newer move.
                }
                catch (Exception error)
                {
                    log.LogError("{Fault}", error.Message);
                }
            });
        }
    }

    private void Begin(Position to)
    {
        (target, fault) = (to, null);
        Interlocked.Increment(ref moving);
        changes.Raise();
    }

    private async Task TravelAsync(Task before, Position to, CancellationToken cancellation)
    {
        try
        {
            await before;
            cancellation.ThrowIfCancellationRequested();
            bool homing = double.IsNaN(to.XMm);
            await (homing ? stage.HomeAsync(cancellation) : stage.MoveAsync(to, cancellation));
            if (!homing && !(Position.DistanceTo(to) <= Limits.ToleranceMm))
                throw new BenchFaultException(
                    $"The {stage.Description} stalled at {Position} on its way to {to}. Clear what holds it."
                );
        }
        catch (Exception error) when (error is not OperationCanceledException)
        {
            fault = error.Message;
            throw;
        }
        finally
        {
            Interlocked.Increment(ref movesEnded);
            Interlocked.Decrement(ref moving);
            changes.Raise();
        }
    }
}
