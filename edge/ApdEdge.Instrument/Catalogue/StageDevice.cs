namespace ApdEdge.Instrument;

/// <summary>The catalogue's entries for the stage.</summary>
internal sealed class StageDevice(Sequencer sequencer, Motion motion)
{
    public DeviceSpec Describe(Func<DeviceStatus> status) =>
        new("stage", "The xy stage that carries the fibre tip.", status, Attributes(), Commands());

    private IEnumerable<AttributeSpec> Attributes()
    {
        yield return Axis("X", motion.Limits.X, at => at.XMm, (at, x) => at with { XMm = x });
        yield return Axis("Y", motion.Limits.Y, at => at.YMm, (at, y) => at with { YMm = y });
    }

    private IEnumerable<CommandSpec> Commands()
    {
        yield return new("MoveTo", ValueKind.Reals, "Moves to x, y in mm.", MoveTo)
        {
            Bounds = ScanAxis.PositionBounds,
        };
        yield return new("Home", "Finds the reference position.", () => sequencer.Home());
        yield return new(
            "Stop",
            "Stops the stage where it is, pauses a scan, and ends a series that waits.",
            sequencer.StopStage
        );
    }

    private void MoveTo(object? argument)
    {
        if (argument is not (double[] and [var x, var y]))
            throw new InputException("MoveTo takes two numbers, x and y in mm.", Refusal.WrongType);
        sequencer.Move(_ => new Position(x, y));
    }

    private AttributeSpec Axis(
        string name,
        Bounds limits,
        Func<Position, double> along,
        Func<Position, double, Position> with
    )
    {
        Reading Read()
        {
            // In this order, a position that is called valid is the final one.
            ReadingQuality quality = motion.IsMoving ? ReadingQuality.Changing : ReadingQuality.Valid;
            return Reading.Of(along(motion.Position), quality);
        }

        string description = $"The position along {name.ToLowerInvariant()}. Writing it starts a move.";
        var axis = new AttributeSpec(name, ValueKind.Real, "mm", description, Read)
        {
            Bounds = limits,
            SetPoint = () => along(motion.Target),
            Write = value => sequencer.Move(target => with(target, (double)value)),
        };
        return axis.Decimals(4);
    }
}
