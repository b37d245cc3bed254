namespace ApdEdge.Instrument;

/// <summary>Evenly spaced positions from a start towards a stop, which is included if a whole number of steps reaches it.</summary>
/// <remarks>The arithmetic is decimal, so 0:0.3:0.1 ends on 0.3 and not beside it. The step's sign is ignored.</remarks>
internal sealed record ScanAxis(double StartMm, double StopMm, double StepMm)
{
    public static readonly Bounds PositionBounds = new(Dimension.Length, -10_000, 10_000);
    public static readonly Bounds StepBounds = new(Dimension.Length, 1e-6, 20_000);

    public long Count => (long)(Math.Abs((decimal)StopMm - (decimal)StartMm) / (decimal)StepMm + 1e-9m) + 1;

    public double this[int index] => (double)((decimal)StartMm + (StopMm < StartMm ? -index : index) * (decimal)StepMm);

    /// <summary>Reads <c>START:STOP:STEP</c>, or one position.</summary>
    public static ScanAxis Parse(string text, string what)
    {
        double[] parts = text.Split(':') is { Length: 1 or 3 } words
            ? [.. words.Select(word => Dimension.Length.Parse(word, $"A part of {what}"))]
            : throw new InputException(
                $"{what} cannot be {UserText.Quote(text)}. Write START:STOP:STEP, such as -11:11:2."
            );
        ScanAxis axis = parts is [var only] ? new(only, only, 1) : new(parts[0], parts[1], Math.Abs(parts[2]));
        if (parts is [var start, var stop, < 0] && stop > start)
            throw new InputException($"{what} runs upwards, but its step is negative.");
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
}
