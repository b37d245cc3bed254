using System.Buffers;
using System.Globalization;
using System.Text.RegularExpressions;

namespace ApdEdge.Storage;

internal enum DecimalMark
{
    Unknown,
    Point,
    Comma,
}

/// <summary>Numbers as labs write them: with either decimal mark, and with or without grouped thousands.</summary>
internal static partial class NumberText
{
    private static readonly SearchValues<char> Plain = SearchValues.Create("0123456789.eE+-");

    public static bool IsNumber(string text) =>
        Normal(text, DecimalMark.Point) is not null || Normal(text, DecimalMark.Comma) is not null;

    /// <summary>The number with a decimal point and no groups, or null if the text is no number under this mark.</summary>
    public static string? Normal(string text, DecimalMark mark)
    {
        if (IsDigits(text))
            return text;
        bool point = mark != DecimalMark.Comma;
        if (!(point ? WithPoint() : WithComma()).IsMatch(text))
            return null;
        return point && !text.AsSpan().ContainsAnyExcept(Plain)
            ? text
            : Groups()
                .Replace(point ? text.Replace(",", "") : text.Replace(".", "").Replace(',', '.'), "")
                .Replace('\u2212', '-');
    }

    /// <summary>The only mark under which the text is a number, if there is just one.</summary>
    public static DecimalMark Evidence(string text) =>
        IsDigits(text)
            ? DecimalMark.Unknown
            : (WithPoint().IsMatch(text), WithComma().IsMatch(text)) switch
            {
                (true, false) => DecimalMark.Point,
                (false, true) => DecimalMark.Comma,
                _ => DecimalMark.Unknown,
            };

    /// <summary>Whether the two marks give two different numbers, as for 1,234.</summary>
    public static bool IsAmbiguous(string text) =>
        text.AsSpan().ContainsAny('.', ',') && WithPoint().IsMatch(text) && WithComma().IsMatch(text);

    public static double Value(string normal) => double.Parse(normal, NumberStyles.Float, CultureInfo.InvariantCulture);

    private static bool IsDigits(string text) => text.Length > 0 && !text.AsSpan().ContainsAnyExceptInRange('0', '9');

    [GeneratedRegex(
        @"^[-+\u2212]?(([0-9]+|[1-9][0-9]{0,2}([,' \u00A0\u202F\u2019][0-9]{3})+(?![eE]))(\.[0-9]*)?|\.[0-9]+)([eE][-+\u2212]?[0-9]+)?\z",
        RegexOptions.ExplicitCapture
    )]
    private static partial Regex WithPoint();

    [GeneratedRegex(
        @"^[-+\u2212]?(([0-9]+|[1-9][0-9]{0,2}([.' \u00A0\u202F\u2019][0-9]{3})+(?![eE]))(,[0-9]*)?|,[0-9]+)([eE][-+\u2212]?[0-9]+)?\z",
        RegexOptions.ExplicitCapture
    )]
    private static partial Regex WithComma();

    [GeneratedRegex(@"[' \u00A0\u202F\u2019]")]
    private static partial Regex Groups();
}
