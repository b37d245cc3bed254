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
    private const string Sign = @"[-+\u2212]?";
    private const string Exponent = $"([eE]{Sign}[0-9]+)?";

    /// <summary>What may group thousands under either mark: apostrophes and spaces.</summary>
    private const string Gaps = @"' \u00A0\u202F\u2019";

    // Plain digits, or groups of three. Nobody groups a number that has an exponent and no fraction.
    private const string WholeBeforePoint = "([0-9]+|[1-9][0-9]{0,2}([," + Gaps + "][0-9]{3})+(?![eE]))";
    private const string WholeBeforeComma = "([0-9]+|[1-9][0-9]{0,2}([." + Gaps + "][0-9]{3})+(?![eE]))";

    private static readonly SearchValues<char> Plain = SearchValues.Create("0123456789.eE+-");

    public static bool IsNumber(string text) =>
        Normal(text, DecimalMark.Point) is not null || Normal(text, DecimalMark.Comma) is not null;

    /// <summary>Digits with at most a minus and a point, as nearly every cell has. It needs no pattern.</summary>
    public static bool IsPlain(string text)
    {
        int digits = 0;
        int points = 0;
        foreach (char letter in text.AsSpan(text.StartsWith('-') ? 1 : 0))
        {
            if (char.IsAsciiDigit(letter))
                digits++;
            else if (letter == '.')
                points++;
            else
                return false;
        }
        return digits > 0 && points <= 1;
    }

    /// <summary>As NumPy, LabVIEW and C write it.</summary>
    public static bool IsNaN(string text) =>
        text.AsSpan().TrimStart('-').Equals("nan", StringComparison.OrdinalIgnoreCase);

    public static bool IsNumberOrNaN(string text) => IsNumber(text) || IsNaN(text);

    /// <summary>What the last digit of a number is worth: 0.1 in 24.5, and 100 in 2.45e4.</summary>
    public static double LastDigit(string number)
    {
        Match end = FractionAndExponent().Match(number);
        double exponent = end.Groups["exponent"].Success ? Value(end.Groups["exponent"].Value) : 0;
        return Math.Pow(10, exponent - end.Groups["fraction"].Length);
    }

    /// <summary>
    /// The number with a decimal point and no groups, or null if the text is no number under this mark.
    /// </summary>
    public static string? Normal(string text, DecimalMark mark)
    {
        if (mark == DecimalMark.Comma ? IsDigits(text) : IsPlain(text))
            return text;
        if (mark == DecimalMark.Comma)
            return WithComma().IsMatch(text) ? Tidy(text.Replace(".", "").Replace(',', '.')) : null;
        if (!WithPoint().IsMatch(text))
            return null;
        return text.AsSpan().ContainsAnyExcept(Plain) ? Tidy(text.Replace(",", "")) : text;
    }

    /// <summary>The only mark under which the text is a number, if there is just one.</summary>
    public static DecimalMark Evidence(string text)
    {
        if (IsDigits(text))
            return DecimalMark.Unknown;
        bool fitsPoint = WithPoint().IsMatch(text);
        bool fitsComma = WithComma().IsMatch(text);
        if (fitsPoint == fitsComma)
            return DecimalMark.Unknown;
        return fitsPoint ? DecimalMark.Point : DecimalMark.Comma;
    }

    /// <summary>Whether the two marks give two different numbers, as for 1,234.</summary>
    public static bool IsAmbiguous(string text) =>
        text.AsSpan().ContainsAny('.', ',') && WithPoint().IsMatch(text) && WithComma().IsMatch(text);

    public static double Value(string normal)
    {
        // Counts are whole, and a whole number is parsed several times as fast.
        if (uint.TryParse(normal, NumberStyles.None, CultureInfo.InvariantCulture, out uint whole))
            return whole;
        return double.Parse(normal, NumberStyles.Float, CultureInfo.InvariantCulture);
    }

    public static bool IsDigits(string text) => text.Length > 0 && !text.AsSpan().ContainsAnyExceptInRange('0', '9');

    /// <summary>Closes the gaps between groups, and replaces a typeset minus.</summary>
    private static string Tidy(string text) => Gap().Replace(text, "").Replace('\u2212', '-');

    [GeneratedRegex($@"^{Sign}({WholeBeforePoint}(\.[0-9]*)?|\.[0-9]+){Exponent}\z", RegexOptions.ExplicitCapture)]
    private static partial Regex WithPoint();

    [GeneratedRegex($@"^{Sign}({WholeBeforeComma}(,[0-9]*)?|,[0-9]+){Exponent}\z", RegexOptions.ExplicitCapture)]
    private static partial Regex WithComma();

    [GeneratedRegex(@"([.,](?<fraction>[0-9]*))?([eE](?<exponent>[-+]?[0-9]+))?\z")]
    private static partial Regex FractionAndExponent();

    [GeneratedRegex($"[{Gaps}]")]
    private static partial Regex Gap();
}
