namespace ApdEdge.Instrument;

/// <summary>One move or homing. It has only the stage, so counting goes on beside it.</summary>
/// <param name="target">Where to go; null for the stage's home.</param>
/// <param name="replaced">The move before, which must have come to rest first.</param>
/// <param name="motion">Drives the stage.</param>
internal sealed class MoveJob(Position? target, Task replaced, Motion motion) : Job
{
    public override string Name => target is { } place ? $"the move to {place}" : "the homing";

    public override JobKind Kind => JobKind.Move;

    public override bool CanWait => false;

    public Position? Target => target;

    protected override Task WorkAsync(CancellationToken cancellation) =>
        motion.TravelAsync(target, replaced, cancellation);
}
