using System.Globalization;
using System.Text.RegularExpressions;

namespace ApdEdge.Instrument;

/// <summary>A kind of quantity: its base unit, and the others that users may write, as in <c>6MHz</c> or <c>10 µs</c>.</summary>
internal sealed partial class Dimension
{
    public static readonly Dimension Number = new("", "0.02");
    public static readonly Dimension Percent = new("%", "2%", ("%", 1));
    public static readonly Dimension Frequency = new(
        "Hz",
        "6MHz",
        ("hz", 1),
        ("khz", 1e3m),
        ("mhz", 1e6m),
        ("ghz", 1e9m)
    );
    public static readonly Dimension Length = new("mm", "2.5mm", ("um", 1e-3m), ("mm", 1), ("cm", 10), ("m", 1e3m));
    public static readonly Dimension Speed = new("mm/s", "10mm/s", ("um/s", 1e-3m), ("mm/s", 1), ("cm/s", 10));

    public static readonly Dimension Time = new(
        "s",
        "10us",
        ("ps", 1e-12m),
        ("ns", 1e-9m),
        ("us", 1e-6m),
        ("ms", 1e-3m),
        ("s", 1),
        ("sec", 1),
        ("min", 60),
        ("h", 3600)
    );

    private readonly string example;
    private readonly Dictionary<string, decimal> factors;

    private Dimension(string unit, string example, params (string Unit, decimal Factor)[] factors)
    {
        Unit = unit;
        this.example = example;
        this.factors = factors.ToDictionary();
    }

    public string Unit { get; }

    /// <summary>Scales in decimal, so that 10 µs is the very double that 10e-6 is.</summary>
    public static double Scale(double value, decimal factor) =>
        factor == 1 ? value
        : Math.Abs(value) is > 1e-6 and < 1e12
            ? double.Parse(
                ((decimal)value * factor).ToString(CultureInfo.InvariantCulture),
                CultureInfo.InvariantCulture
            )
        : value * (double)factor;

    /// <summary>Base units per <paramref name="unit"/>, or null. Case is ignored: nobody gates in millihertz.</summary>
    public decimal? Factor(string unit) =>
        factors.TryGetValue(
            unit.Replace('\u00B5', 'u').Replace('\u03BC', 'u').Replace('\u039C', 'u').ToLowerInvariant(),
            out decimal factor
        )
            ? factor
            : null;

    /// <summary>A finite number in the base unit.</summary>
    public double Parse(string text, string what)
    {
        Match match = NumberAndUnit().Match(text.Length <= 100 ? text.Trim().Replace('\u2212', '-') : "");
        string unit = match.Groups[2].Value;
        if (
            match.Success
            && (unit.Length == 0 ? 1 : Factor(unit)) is { } factor
            && Scale(double.Parse(match.Groups[1].Value, CultureInfo.InvariantCulture), factor) is var value
            && double.IsFinite(value)
        )
        {
            return value;
        }
        string units =
            factors.Count == 0
                ? ""
                : $", in {Unit} or with one of the units {string.Join(", ", factors.Keys).Replace("mhz", "MHz").Replace("ghz", "GHz").Replace("hz", "Hz")}";
        throw new InputException(
            $"{what} cannot be {UserText.Quote(text)}. Write a number such as {example}, with a decimal point{units}.",
            Refusal.WrongType
        );
    }

    [GeneratedRegex(@"^([-+]?(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][-+]?[0-9]+)?)\s*(\S*)$")]
    private static partial Regex NumberAndUnit();
}
