namespace ApdEdge.Instrument;

/// <summary>What a numeric setting accepts. The settings file, the command line and every interface share one.</summary>
internal sealed record Bounds(Dimension Dimension, double Min, double Max, bool Whole = false)
{
    public static Bounds Count(double min, double max) => new(Dimension.Number, min, max, Whole: true);

    public double Parse(string text, string what) => Check(Dimension.Parse(text, what), what);

    public double Check(double value, string what)
    {
        if (!(value >= Min && value <= Max))
            throw new InputException(
                $"{what} must be from {Min} to {$"{Max} {Dimension.Unit}".TrimEnd()}, not {value}.",
                Refusal.OutOfRange
            );
        if (Whole && !double.IsInteger(value))
            throw new InputException($"{what} must be a whole number, not {value}.", Refusal.WrongType);
        return value;
    }
}
