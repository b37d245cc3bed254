using System.Globalization;
using System.Text.RegularExpressions;
using ApdEdge.Instrument;

namespace ApdEdge.Storage;

internal enum UnitKind
{
    /// <summary>No unit is written.</summary>
    None,
    Number,
    PerSample,
    PerGate,
    Rate,
    Time,
    Length,
}

/// <summary>A unit as labs write it. The grammar takes the whole text, or nothing.</summary>
/// <remarks>
/// <code>
/// unit    = [scale] [measure] [divisor]
/// scale   = 10^3 | 1e3 | x1000 | thousands ...
/// measure = [k|M|G] (counts | cts | c ...) | [k|M|G] (Hz | cps | cpm) | a time | a length | 1
/// divisor = (/ | per) ([number] time | sample | bin | gate ...) | time^-1
/// </code>
/// Libraries of units look up one abbreviation of a known quantity. They have no counts, scales or such divisors.
/// </remarks>
/// <param name="Kind">What it measures.</param>
/// <param name="Factor">To hertz, seconds, millimetres or a plain number.</param>
internal sealed partial record HeaderUnit(UnitKind Kind, decimal Factor)
{
    public static readonly HeaderUnit None = new(UnitKind.None, 1);

    private const int MaxLength = 60;

    /// <summary>Whether it speaks of counts, as cps does and Hz does not.</summary>
    public bool IsOfCounts { get; private init; }

    /// <summary>The time in <c>counts/100 ms</c>, which is that of a sample.</summary>
    public double? SampleSeconds { get; private init; }

    /// <summary>Null unless all of the text is understood. Case is ignored: mhz is megahertz.</summary>
    public static HeaderUnit? Parse(string text)
    {
        if (text.Length > MaxLength)
            return null;
        string plain = Plain(text);
        if (plain is "" or "-" or "1")
            return None;

        Match parts = Grammar().Match(plain);
        if (!parts.Success || Measure(parts.Groups["measure"].Value) is not { } measure)
            return null;
        HeaderUnit scaled = measure with { Factor = measure.Factor * Scale(parts) };
        return parts.Groups["divisor"].Success ? scaled.Over(parts.Groups["divisor"].Value) : scaled;
    }

    /// <summary>Both units of a header such as <c>Counts/s (x1000)</c>; null if they contradict each other.</summary>
    public HeaderUnit? With(HeaderUnit other)
    {
        if (other.Kind == UnitKind.None || (Kind == other.Kind && Factor == other.Factor))
            return this;
        if (Kind == UnitKind.None)
            return other;
        if (other.Kind == UnitKind.Number && (Factor == 1 || other.Factor == 1))
            return this with { Factor = Factor * other.Factor };
        return null;
    }

    private static string Plain(string text)
    {
        string lower = text.Trim().ToLowerInvariant();
        string powers = Superscript().Replace(lower, power => "^" + string.Concat(power.Value.Select(OnTheLine)));
        return powers
            .Replace("**", "^")
            .Replace("{", "")
            .Replace("}", "")
            .Replace('_', ' ')
            .Replace('\u00A0', ' ')
            .Replace('\u2212', '-')
            .Replace('\u00B5', 'u')
            .Replace('\u03BC', 'u');
    }

    private static char OnTheLine(char superscript) => "-0123456789"["⁻⁰¹²³⁴⁵⁶⁷⁸⁹".IndexOf(superscript)];

    private static decimal Scale(Match parts)
    {
        if (parts.Groups["power"].Success)
            return (decimal)Math.Pow(10, int.Parse(parts.Groups["power"].Value, CultureInfo.InvariantCulture));
        return Prefix(parts.Groups["multiple"].Value);
    }

    private static decimal Prefix(string prefix) =>
        prefix switch
        {
            "k" or "kilo" or "1000" or "thousand" => 1e3m,
            "m" or "mega" or "1000000" or "million" => 1e6m,
            "g" => 1e9m,
            _ => 1,
        };

    private static HeaderUnit? Measure(string word)
    {
        if (word is "" or "1")
            return new(UnitKind.Number, 1);
        if (Seconds(word) is { } seconds)
            return new(UnitKind.Time, seconds);
        if (Millimetres(word) is { } millimetres)
            return new(UnitKind.Length, millimetres);

        Match prefixed = Prefixed().Match(word);
        if (!prefixed.Success)
            return null;
        decimal factor = Prefix(prefixed.Groups["prefix"].Value);
        return prefixed.Groups["base"].Value switch
        {
            "hz" or "hertz" => new(UnitKind.Rate, factor),
            "cps" => new(UnitKind.Rate, factor) { IsOfCounts = true },
            "cpm" => new(UnitKind.Rate, factor / 60) { IsOfCounts = true },
            _ => new(UnitKind.Number, factor) { IsOfCounts = true },
        };
    }

    private static decimal? Seconds(string word) =>
        word switch
        {
            "second" or "seconds" or "secs" => 1,
            "msec" or "millisecond" or "milliseconds" => 1e-3m,
            "usec" or "microsecond" or "microseconds" => 1e-6m,
            "nsec" or "nanosecond" or "nanoseconds" => 1e-9m,
            "minute" or "minutes" or "mins" => 60,
            "hour" or "hours" or "hr" => 3600,
            _ => Dimension.Time.Factor(word),
        };

    private static decimal? Millimetres(string word) =>
        word switch
        {
            "nm" => 1e-6m,
            "micron" or "microns" => 1e-3m,
            "inch" or "inches" => 25.4m,
            _ => Dimension.Length.Factor(word),
        };

    private HeaderUnit? Over(string divisor)
    {
        if (Kind != UnitKind.Number)
            return null;
        if (divisor is "sample" or "bin" or "point" or "pixel" or "px")
            return this with { Kind = UnitKind.PerSample };
        if (divisor is "gate" or "pulse")
            return this with { Kind = UnitKind.PerGate };

        Match span = Span().Match(divisor);
        if (!span.Success || Seconds(span.Groups["time"].Value) is not { } seconds)
            return null;
        if (!span.Groups["number"].Success)
            return this with { Kind = UnitKind.Rate, Factor = Factor / seconds };

        seconds *= decimal.Parse(span.Groups["number"].Value, CultureInfo.InvariantCulture);
        if (seconds < 1e-9m)
            return null;
        return this with { Kind = UnitKind.Rate, Factor = Factor / seconds, SampleSeconds = (double)seconds };
    }

    /// <summary>Writers disagree on which way x10^-3 goes, so only a power above 0 may have the x.</summary>
    [GeneratedRegex(
        @"^(?:(?:[x×*]\ ?(?!10\^-|1e-))?"
            + @"(?:(?:10\^|1e)(?<power>[-+]?0?[0-9])|(?<multiple>1000000|1000|thousand|million)(?:(?<=[dn])s)?)"
            + @"(?![0-9])[\ *·]*)?"
            + @"(?:(?<measure>(?:kilo\ |mega\ |[km]\ )?[a-z]+?|[#1])??\ *(?:/|per)\ *(?<divisor>[a-z0-9.\ ]+)"
            + @"|(?:(?<measure>[a-z]+)[\ *·.]+)?(?<divisor>[a-z]+)\^?-1"
            + @"|(?<measure>[a-z]+|\#)?)\z"
    )]
    private static partial Regex Grammar();

    [GeneratedRegex(
        @"^(?<prefix>kilo|mega|[kmg])? ?(?<base>hz|hertz|cps|cpm|counts?|cnts?|cts?|c|clicks|events|photons|#)\z"
    )]
    private static partial Regex Prefixed();

    [GeneratedRegex(@"^(?<number>[0-9]{1,6}(\.[0-9]{1,6})?)? *(?<time>[a-z]+)\z")]
    private static partial Regex Span();

    [GeneratedRegex("[⁻⁰¹²³⁴⁵⁶⁷⁸⁹]+")]
    private static partial Regex Superscript();
}
