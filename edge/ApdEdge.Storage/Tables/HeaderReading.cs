using System.Text.RegularExpressions;

namespace ApdEdge.Storage;

/// <summary>One way to read a column's header as a name and a unit.</summary>
/// <param name="Stem">The name's <see cref="Letters"/>.</param>
/// <param name="Unit">Empty if there is none.</param>
/// <param name="Marked">Whether brackets or a slash say that it is a unit, and not just the name's last word.</param>
internal readonly partial record struct HeaderReading(string Stem, string Unit, bool Marked)
{
    private const char GreekMu = '\u03BC';
    private const char MicroSign = '\u00B5';

    /// <summary>Only the letters and digits, in lower case.</summary>
    public static string Letters(string text)
    {
        string letters = string.Concat(text.Where(char.IsLetterOrDigit));
        return letters.ToLowerInvariant().Replace(GreekMu, MicroSign);
    }

    /// <summary>Each reading of a header, the likeliest first.</summary>
    public static IEnumerable<HeaderReading> Of(string header)
    {
        Match bracketed = Bracketed().Match(header);
        if (bracketed.Success)
        {
            yield return new(StemOf(bracketed), UnitOf(bracketed).Trim(), Marked: true);
            yield break;
        }

        if (!header.Contains('/'))
            yield return new(Letters(header), "", Marked: false);

        Match suffixed = Suffixed().Match(header);
        if (suffixed.Success)
        {
            bool slashed = suffixed.Groups["joint"].Value.Contains('/');
            string unit = slashed ? $"/{UnitOf(suffixed)}" : UnitOf(suffixed);
            yield return new(StemOf(suffixed), unit, Marked: slashed);
        }

        Match camel = CamelCased().Match(header);
        if (camel.Success)
            yield return new(StemOf(camel), UnitOf(camel), Marked: false);
    }

    private static string StemOf(Match header) => Letters(header.Groups["name"].Value);

    private static string UnitOf(Match header) => header.Groups["unit"].Value;

    /// <summary>As in <c>Frequency (MHz)</c>.</summary>
    [GeneratedRegex(@"^(?<name>.+?)\s*[(\[](?<unit>[^)\]]*)[)\]]\s*$")]
    private static partial Regex Bracketed();

    /// <summary>As in <c>freq_mhz</c>, <c>f / kHz</c> or <c>dwell in ms</c>.</summary>
    [GeneratedRegex(@"^(?<name>.+?)(?<joint>\s+in\s+|_in_|\s*/\s*|[\s_,.-]+)(?<unit>[^\s_/,.-]+)\s*$")]
    private static partial Regex Suffixed();

    /// <summary>As in <c>FrequencyMHz</c> or <c>DwellMs</c>.</summary>
    [GeneratedRegex("^(?<name>.+?)(?<unit>(?i:[kMG]?Hz)|(?<=[a-z])(?:[MUN]s|S))$")]
    private static partial Regex CamelCased();
}
