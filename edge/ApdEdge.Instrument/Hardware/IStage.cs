namespace ApdEdge.Instrument;

internal readonly record struct Position(double XMm, double YMm)
{
    public static readonly Position Unknown = new(double.NaN, double.NaN);

    public bool IsUnknown => double.IsNaN(XMm + YMm);

    /// <summary>The larger of the two axes' distances; NaN from an unknown position.</summary>
    public double DistanceTo(Position other) => Math.Max(Math.Abs(XMm - other.XMm), Math.Abs(YMm - other.YMm));

    public override string ToString() => IsUnknown ? "an unknown position" : $"({XMm:0.####}, {YMm:0.####}) mm";
}

/// <summary>The soft limits, and how closely a move must arrive.</summary>
internal sealed record StageLimits(Bounds X, Bounds Y, double ToleranceMm)
{
    public void Check(Position target)
    {
        X.Check(target.XMm, "The stage's x");
        Y.Check(target.YMm, "The stage's y");
    }
}

/// <summary>An xy stage. One move at a time; cancelling it stops the stage where it is.</summary>
internal interface IStage : IBenchPart
{
    /// <summary>Raised, on any thread, when <see cref="Position"/> has a new value.</summary>
    event Action? PositionChanged;

    StageLimits Limits { get; }

    /// <summary>The last position that the stage reported.</summary>
    Position Position { get; }

    /// <summary>Why the position is unknown, if the stage cannot be reached.</summary>
    string? Fault => null;

    /// <summary>What keeps it from moving, as a clause; null if nothing does.</summary>
    string? Hindrance => null;

    /// <summary>Whether it last reported itself moving, whoever made it move.</summary>
    bool IsMoving => false;

    /// <summary>Asks for the position now.</summary>
    Task RefreshAsync(CancellationToken cancellation) => Task.CompletedTask;

    /// <summary>Stops a move that is not ours. It returns at once.</summary>
    void Halt() { }

    /// <summary>Begins to follow the position while the stage is at rest.</summary>
    void Watch() { }

    /// <summary>Completes when the stage has come to rest and settled.</summary>
    Task MoveAsync(Position target, CancellationToken cancellation);

    Task HomeAsync(CancellationToken cancellation);
}
