namespace ApdEdge.Instrument;

/// <summary>
/// What a numeric setting accepts. The settings file, the command line and every interface share one.
/// </summary>
internal sealed record Bounds(Dimension Dimension, double Min, double Max, bool Whole = false)
{
    public static Bounds Count(double min, double max) => new(Dimension.Number, min, max, Whole: true);

    public double Parse(string text, string what) => Check(Dimension.Parse(text, what), what);

    public double Check(double value, string what)
    {
        bool within = value >= Min && value <= Max;
        if (!within)
        {
            string maxWithUnit = $"{Max} {Dimension.Unit}".TrimEnd();
            throw new InputException($"{what} must be from {Min} to {maxWithUnit}, not {value}.", Refusal.OutOfRange);
        }
        if (Whole && !double.IsInteger(value))
            throw new InputException($"{what} must be a whole number, not {value}.", Refusal.WrongType);
        return value;
    }
}
