namespace ApdEdge.Instrument;

/// <summary>
/// Evenly spaced positions from a start towards a stop, which is included if a whole number of steps reaches it.
/// </summary>
/// <remarks>
/// The arithmetic is decimal, so 0:0.3:0.1 ends on 0.3 and not beside it. The step's sign is ignored.
/// </remarks>
internal sealed record ScanAxis(double StartMm, double StopMm, double StepMm)
{
    public static readonly Bounds PositionBounds = new(Dimension.Length, -10_000, 10_000);
    public static readonly Bounds StepBounds = new(Dimension.Length, 1e-6, 20_000);

    public long Count
    {
        get
        {
            // A step such as a third has lost digits, and must still reach the stop.
            const decimal Slack = 1e-9m;
            decimal steps = Math.Abs((decimal)StopMm - (decimal)StartMm) / (decimal)StepMm;
            return (long)(steps + Slack) + 1;
        }
    }

    public double this[int index]
    {
        get
        {
            int steps = StopMm < StartMm ? -index : index;
            return (double)((decimal)StartMm + steps * (decimal)StepMm);
        }
    }

    /// <summary>Reads <c>START:STOP:STEP</c>, or one position.</summary>
    public static ScanAxis Parse(string text, string what)
    {
        double Millimetres(string part) => Dimension.Length.Parse(part, $"A part of {what}");

        ScanAxis axis = text.Split(':') switch
        {
            [var only] => At(Millimetres(only)),
            [var start, var stop, var step] => Between(Millimetres(start), Millimetres(stop), Millimetres(step), what),
            _ => throw new InputException(
                $"{what} cannot be {UserText.Quote(text)}. Write START:STOP:STEP, such as -11:11:2."
            ),
        };
        axis.Check(what);
        return axis;
    }

    public void Check(string what)
    {
        PositionBounds.Check(StartMm, $"The start of {what}");
        PositionBounds.Check(StopMm, $"The stop of {what}");
        StepBounds.Check(StepMm, $"The step of {what}");
    }

    public double[] Positions() => [.. Enumerable.Range(0, (int)Count).Select(index => this[index])];

    private static ScanAxis At(double positionMm) => new(positionMm, positionMm, StepMm: 1);

    private static ScanAxis Between(double startMm, double stopMm, double stepMm, string what)
    {
        if (stepMm < 0 && stopMm > startMm)
            throw new InputException($"{what} runs upwards, but its step is negative.");
        return new ScanAxis(startMm, stopMm, Math.Abs(stepMm));
    }
}
