namespace ApdEdge.Instrument;

/// <summary>The catalogue's entries for the stage.</summary>
internal static class StageDevice
{
    public static DeviceSpec Describe(Sequencer sequencer, Motion motion, Scanner scanner, Func<DeviceStatus> status)
    {
        AttributeSpec Axis(
            string name,
            Bounds limits,
            Func<Position, double> read,
            Func<Position, double, Position> with
        ) =>
            new(
                name,
                ValueKind.Real,
                "mm",
                $"The position along {name.ToLowerInvariant()}. Writing it starts a move.",
                () =>
                {
                    // In this order, a position that is called valid is the final one.
                    ReadingQuality quality = motion.IsMoving ? ReadingQuality.Changing : ReadingQuality.Valid;
                    return Reading.Of(read(motion.Position), quality);
                }
            )
            {
                Bounds = limits,
                Format = "%.4f",
                SetPoint = () => read(motion.Target),
                Write = value => sequencer.Move(stage => stage.BeginMove(with(stage.Target, (double)value))),
            };

        void MoveTo(object? argument) =>
            sequencer.Move(stage =>
                stage.BeginMove(
                    argument is double[] and [var x, var y]
                        ? new Position(x, y)
                        : throw new InputException("MoveTo takes two numbers, x and y in mm.", Refusal.WrongType)
                )
            );

        return new DeviceSpec(
            "stage",
            "The xy stage that carries the fibre tip.",
            status,
            [
                Axis("X", motion.Limits.X, at => at.XMm, (at, x) => at with { XMm = x }),
                Axis("Y", motion.Limits.Y, at => at.YMm, (at, y) => at with { YMm = y }),
            ],
            [
                new("MoveTo", ValueKind.Reals, "Moves to x, y in mm.", MoveTo) { Bounds = ScanAxis.PositionBounds },
                new("Home", "Finds the reference position.", () => sequencer.Move(stage => stage.BeginHome())),
                new(
                    "Stop",
                    "Stops the stage where it is, pauses a scan, and ends a series that waits.",
                    scanner.StopStage
                ),
            ]
        );
    }
}
