using System.Text.RegularExpressions;

namespace ApdEdge.Storage;

/// <summary>One way to read a column's header as a name and what may be its unit.</summary>
/// <param name="Name">As it is written.</param>
/// <param name="Suffix">What follows the name outside brackets, with the slash that may set it apart.</param>
/// <param name="Brackets">What stands in brackets, apart from labels such as (APD 1).</param>
/// <param name="IsGlued">Whether nothing shows that the name ends there: darkhz may be dark Hz, or dar kHz.</param>
internal sealed partial record HeaderReading(string Name, string Suffix, string[] Brackets, bool IsGlued = false)
{
    private const char GreekMu = '\u03BC';
    private const char MicroSign = '\u00B5';

    /// <summary>No unit has more words.</summary>
    private const int MaxJoints = 8;

    public string Stem { get; } = Letters(Name);

    /// <summary>Whether brackets or a slash say that there is a unit, and not just a last word of the name.</summary>
    public bool IsMarked => Suffix.StartsWith('/') || (Suffix.Length == 0 && Brackets.Length > 0);

    /// <summary>All that may be the unit, for messages.</summary>
    public string UnitText => string.Join(' ', [Suffix, .. Brackets]).Trim();

    /// <summary>Only the letters and digits, in lower case.</summary>
    public static string Letters(string text)
    {
        string letters = string.Concat(text.Where(char.IsLetterOrDigit));
        return letters.ToLowerInvariant().Replace(GreekMu, MicroSign);
    }

    /// <summary>Each reading of a header, from the longest suffix to none.</summary>
    public static IEnumerable<HeaderReading> Of(string header)
    {
        var inBrackets = Bracketed().Matches(header).Select(match => match.Groups["inside"].Value.Trim());
        string[] brackets = [.. inBrackets.Where(text => !Label().IsMatch(text))];
        string outside = Bracketed().Replace(header, " ").Trim().TrimEnd('/', ' ', ':');

        yield return new("", outside, brackets);
        foreach (Match joint in Joint().Matches(outside).TakeLast(MaxJoints))
            yield return new(outside[..joint.Index], outside[(joint.Index + joint.Length)..], brackets);
        if (GluedUnit().Match(outside) is { Success: true } glued)
            yield return new(outside[..glued.Index], glued.Value, brackets, IsGlued: true);
        if (!outside.Contains('/'))
            yield return new(outside, "", brackets);
    }

    /// <summary>The unit, if all of it is understood and it is of one of these kinds.</summary>
    public HeaderUnit? UnitAmong(UnitKind[] kinds)
    {
        // The slash of "counts/s" divides, and that of "f / kHz" only sets the unit apart.
        string[] suffixes = Suffix.StartsWith('/') ? [Suffix, Suffix[1..]] : [Suffix];
        return suffixes
            .Select(WithBrackets)
            .FirstOrDefault(unit => unit is not null && (unit.Kind == UnitKind.None || kinds.Contains(unit.Kind)));
    }

    private HeaderUnit? WithBrackets(string suffix)
    {
        // The number in "run_1000" is a part of the name.
        if (!IsMarked && NameNumber().IsMatch(suffix))
            return null;
        HeaderUnit? unit = HeaderUnit.Parse(suffix);
        foreach (string text in Brackets)
            unit = HeaderUnit.Parse(text) is { } more ? unit?.With(more) : null;
        return unit;
    }

    [GeneratedRegex(@"[(\[（](?<inside>[^()\[\]（）]*)[)\]）]")]
    private static partial Regex Bracketed();

    [GeneratedRegex(
        @"^(raw|mean|avg|(apd|spad|spcm|pmt|det|detector|ch|channel)[ _]?[0-9a-d]?)$",
        RegexOptions.IgnoreCase
    )]
    private static partial Regex Label();

    /// <summary>As in <c>dwell in ms</c>, <c>f / kHz</c>, <c>freq_mhz</c>, <c>DwellMs</c> or <c>APD1kHz</c>.</summary>
    [GeneratedRegex(
        @"[\s_]in[\s_]+|\s+(?=/)|(?<!\s)(?=/)|[\s_,.:-]+"
            + "|(?<=[a-z])(?=[A-Z])(?!(?<=[km])(Hz|C))|(?<=[A-Z0-9])(?=[kM](Hz|cps))"
    )]
    private static partial Regex Joint();

    [GeneratedRegex("(?<=.)[kmg]?(hz|cps)$", RegexOptions.IgnoreCase)]
    private static partial Regex GluedUnit();

    [GeneratedRegex(@"^[0-9]+($|[\s_])")]
    private static partial Regex NameNumber();
}
