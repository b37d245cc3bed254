using System.Text.RegularExpressions;
using ApdEdge.Instrument;

namespace ApdEdge.Storage;

/// <summary>A column that was recognised: its place, its factor to the base unit, and whether it is per second.</summary>
internal sealed record Column(Quantity Quantity, int Index, string Header, decimal Factor, bool PerSecond);

/// <summary>Something that a table's column may hold, and the headers that it goes by.</summary>
internal sealed partial class Quantity(
    string name,
    string option,
    Dimension dimension,
    string headers,
    string? hints = null
)
{
    public static readonly Quantity Counts = new(
        "counts",
        "--counts-column",
        Dimension.Number,
        "(apd|raw|total|mean|avg|average|measured|detector|n|numberof)*(counts?|cnts?|cts|clicks|detections)(mean|avg|persample)?"
    );

    public static readonly Quantity CountRate = new(
        "count rate",
        "--counts-column",
        Dimension.Frequency,
        "(apd|raw|total|mean|avg|average|measured|detector)*((count|counts|click|detection)rate|rate|k?cps|(counts|clicks)(persecond|persec|pers))"
    );

    public static readonly Quantity Gates = new(
        "gates",
        "--gates-column",
        Dimension.Number,
        "(n|numberof|total)?(gates|triggers)"
    );

    public static readonly Quantity GateFrequency = new(
        "gate frequency",
        "--frequency-column",
        Dimension.Frequency,
        "(gate|gating|trigger|trig)?(frequency|freq|f)|(gate|gating|trigger|trig)rate|f(gate|g)",
        hints: "freq|hz|rep.*rate"
    );

    public static readonly Quantity SampleTime = new(
        "sample time",
        "--sample-time-column",
        Dimension.Time,
        "(sample|sampling|integration|int|dwell|exposure|acquisition|acq|count|counting|measurement|bin)(time|duration|period)|dwell|exposure|duration|tint|tsample",
        hints: "sampl.*time|integ|dwell|expos|gatetime|^dt$"
    );

    public static readonly Quantity MeanPhotonNumber = new(
        "mean photon number",
        "--flux-column",
        Dimension.Number,
        "mu|µ|nbar|flux|(mean|average|avg)?photon(number|flux)|meanphotons|photonsper(gate|pulse)"
    );

    public static readonly Quantity ClickTime = new(
        "click times",
        "--time-column",
        Dimension.Time,
        "(click|arrival|event)?(time|times|t)|time(tag|stamp)s?"
    );

    private readonly Regex names = new($"^(?:{headers})$");

    public string Name => name;

    public string Option => option;

    /// <summary>Whether a header that was not recognised may still mean this, so that a default would be a guess.</summary>
    public bool IsHintedBy(string header) => hints is not null && Regex.IsMatch(Letters(header), hints);

    public bool IsNamedBy(string header) => Parts(header).Any(IsNamed);

    /// <summary>Reads the header's unit. One that it does not know is an error, since ignoring it would scale every result.</summary>
    public Column At(int index, string header, string where)
    {
        var parts = Parts(header).ToList();
        string unit = parts
            .Where(IsNamed)
            .Concat(parts.Where(part => part.Marked && this != Counts))
            .Concat(parts.Where(part => part.Unit.Length > 0 && Unit(part.Unit) is not null))
            .Select(part => part.Unit)
            .FirstOrDefault("");
        if (unit.Length == 0 && Letters(header).EndsWith("cps", StringComparison.Ordinal))
            unit = Letters(header).EndsWith("kcps", StringComparison.Ordinal) ? "kcps" : "cps";
        var (factor, perSecond) = Unit(unit)
            ?? throw new InputException(
                $"In {where}, the column {UserText.Quote(header)} has the unit {UserText.Quote(unit)}, which is not one of {name}."
            );
        return new Column(this, index, header, factor, perSecond || (this == Counts && CountRate.IsNamedBy(header)));
    }

    private static string Letters(string text) =>
        string.Concat(text.Where(char.IsLetterOrDigit)).ToLowerInvariant().Replace('μ', 'µ');

    /// <summary>Each way to read a header as a name and a unit, the likeliest first.</summary>
    private static IEnumerable<(string Stem, string Unit, bool Marked)> Parts(string header)
    {
        if (Bracketed().Match(header) is { Success: true } bracketed)
        {
            yield return (Letters(bracketed.Groups[1].Value), bracketed.Groups[2].Value.Trim(), true);
            yield break;
        }
        if (!header.Contains('/'))
            yield return (Letters(header), "", false);
        if (Suffixed().Match(header) is { Success: true } suffixed)
            yield return (
                Letters(suffixed.Groups[1].Value),
                (suffixed.Groups[2].Value.Contains('/') ? "/" : "") + suffixed.Groups[3].Value,
                suffixed.Groups[2].Value.Contains('/')
            );
        if (CamelUnit().Match(header) is { Success: true } camel)
            yield return (Letters(camel.Groups[1].Value), camel.Groups[2].Value, false);
    }

    /// <summary>A last word that is no unit, as in "counts_error", makes it another column.</summary>
    private bool IsNamed((string Stem, string Unit, bool Marked) part) =>
        names.IsMatch(part.Stem) && (part.Marked || Unit(part.Unit) is not null);

    private (decimal Factor, bool PerSecond)? Unit(string text)
    {
        string unit = text.ToLowerInvariant().Replace(" ", "");
        if (unit is "" or "-")
            return (1, false);
        if (this == Counts || this == CountRate)
        {
            Match rate = RateUnit().Match(unit);
            return unit is "counts" or "count" or "cts" or "#" or "/sample" ? (1, false)
                : rate.Success
                    ? (
                        rate.Groups[1].Value switch
                        {
                            "k" => 1e3m,
                            "m" => 1e6m,
                            _ => 1,
                        },
                        true
                    )
                : Dimension.Time.Factor(unit[(unit.IndexOf('/') + 1)..]) is { } per && unit.Contains('/')
                    ? (1 / per, true)
                : null;
        }
        if (this == MeanPhotonNumber)
            return unit.TrimStart('/') is "photons/gate" or "photons/pulse" or "photons" or "gate" or "pulse"
                ? (1, false)
                : null;
        return dimension.Factor(unit.TrimStart('/') is "seconds" or "secs" ? "s" : unit.TrimStart('/')) is { } factor
            ? (factor, false)
            : null;
    }

    [GeneratedRegex(@"^(.+?)\s*[(\[]([^)\]]*)[)\]]\s*$")]
    private static partial Regex Bracketed();

    [GeneratedRegex(@"^(.+?)(\s+in\s+|_in_|\s*/\s*|[\s_,.-]+)([^\s_/,.-]+)\s*$")]
    private static partial Regex Suffixed();

    [GeneratedRegex("^(.+?)((?i:[kMG]?Hz)|(?<=[a-z])(?:[MUN]s|S))$")]
    private static partial Regex CamelUnit();

    [GeneratedRegex(@"^/?(k|m)?(hz|cps|s-1|s\^-1|s⁻¹|persecond)$")]
    private static partial Regex RateUnit();
}
