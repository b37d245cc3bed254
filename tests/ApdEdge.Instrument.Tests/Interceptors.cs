namespace ApdEdge.Instrument.Tests;

/// <summary>A stage whose moves a test can watch, hold or cut short.</summary>
internal sealed class WatchedStage(IStage inner) : IStage
{
    public event Action? PositionChanged
    {
        add => inner.PositionChanged += value;
        remove => inner.PositionChanged -= value;
    }

    public List<Position> Moves { get; } = [];

    /// <summary>Runs before each move, with its number from 0, and says where the stage really ends.</summary>
    public Func<int, Position, CancellationToken, Task<Position>> Before { get; set; } =
        (_, target, _) => Task.FromResult(target);

    public string Description => inner.Description;

    public Nature Nature => Nature.Simulated;

    public StageLimits Limits => inner.Limits;

    public Position Position => inner.Position;

    /// <summary>As if a hand moved it, until it is next asked for its position.</summary>
    public bool IsMoving { get; set; }

    public Task RefreshAsync(CancellationToken cancellation)
    {
        IsMoving = false;
        return Task.CompletedTask;
    }

    public async Task MoveAsync(Position target, CancellationToken cancellation)
    {
        Moves.Add(target);
        await inner.MoveAsync(await Before(Moves.Count - 1, target, cancellation), cancellation);
    }

    public Task HomeAsync(CancellationToken cancellation) => inner.HomeAsync(cancellation);
}

/// <summary>A counter whose windows a test can hold, fail or replace.</summary>
internal sealed class WatchedCounter(ICounter inner) : ICounter
{
    private int reads;

    /// <summary>Runs on each window, with its number from 0.</summary>
    public Func<int, CountWindow, CancellationToken, Task<CountWindow>> After { get; set; } =
        (_, window, _) => Task.FromResult(window);

    public string Description => inner.Description;

    public Nature Nature { get; init; } = Nature.Simulated;

    public Task RestartAsync(CountingRequest request, CancellationToken cancellation) =>
        inner.RestartAsync(request, cancellation);

    public async ValueTask<CountWindow> ReadAsync(CancellationToken cancellation) =>
        await After(reads++, await inner.ReadAsync(cancellation), cancellation);
}

internal sealed class WatchedBench : IAsyncDisposable
{
    public WatchedBench(string settings = "") =>
        Bench = new TestBench(settings, plain =>
            plain with
            {
                Stage = Stage = new(plain.Stage),
                Counter = Counter = new(plain.Counter),
            }
        );

    public TestBench Bench { get; }

    public WatchedStage Stage { get; private set; } = null!;

    public WatchedCounter Counter { get; private set; } = null!;

    public ValueTask DisposeAsync() => Bench.DisposeAsync();
}
