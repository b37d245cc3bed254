using System.Text.RegularExpressions;
using ApdEdge.Instrument;

namespace ApdEdge.Storage;

/// <summary>
/// A column that was recognised: its place, its factor to the base unit, and whether it is per second.
/// </summary>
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
        "(apd|raw|total|mean|avg|average|measured|detector|n|numberof)*"
            + "(counts?|cnts?|cts|clicks|detections)(mean|avg|persample)?"
    );

    public static readonly Quantity CountRate = new(
        "count rate",
        "--counts-column",
        Dimension.Frequency,
        "(apd|raw|total|mean|avg|average|measured|detector)*"
            + "((count|counts|click|detection)rate|rate|k?cps|(counts|clicks)(persecond|persec|pers))"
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
        "(sample|sampling|integration|int|dwell|exposure|acquisition|acq|count|counting|measurement|bin)"
            + "(time|duration|period)|dwell|exposure|duration|tint|tsample",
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

    /// <summary>
    /// Whether a header that was not recognised may still mean this, so that a default would be a guess.
    /// </summary>
    public bool IsHintedBy(string header) => hints is not null && Regex.IsMatch(HeaderReading.Letters(header), hints);

    public bool IsNamedBy(string header) => HeaderReading.Of(header).Any(IsNamedIn);

    /// <summary>
    /// Reads the header's unit. One that it does not know is an error, since ignoring it would scale every result.
    /// </summary>
    public Column At(int index, string header, string where)
    {
        string written = WrittenUnit(header);
        if (FindUnit(written) is not { } unit)
            throw new InputException(
                $"In {where}, the column {UserText.Quote(header)} has the unit {UserText.Quote(written)}, "
                    + $"which is not one of {name}."
            );
        bool namedAsRate = this == Counts && CountRate.IsNamedBy(header);
        return new Column(this, index, header, unit.Factor, unit.PerSecond || namedAsRate);
    }

    /// <summary>The unit of a header such as <c>kcps</c>, which is its name too.</summary>
    private static string UnitInName(string header)
    {
        string letters = HeaderReading.Letters(header);
        if (letters.EndsWith("kcps", StringComparison.Ordinal))
            return "kcps";
        return letters.EndsWith("cps", StringComparison.Ordinal) ? "cps" : "";
    }

    private static Unit? FindCountsUnit(string unit)
    {
        if (unit is "counts" or "count" or "cts" or "#" or "/sample")
            return Unit.Base;

        Match rate = RateUnit().Match(unit);
        if (rate.Success)
        {
            decimal factor = rate.Groups["prefix"].Value switch
            {
                "k" => 1e3m,
                "m" => 1e6m,
                _ => 1,
            };
            return new Unit(factor, PerSecond: true);
        }

        int slash = unit.IndexOf('/');
        if (slash >= 0 && Dimension.Time.Factor(unit[(slash + 1)..]) is { } seconds)
            return new Unit(1 / seconds, PerSecond: true);
        return null;
    }

    /// <summary>A last word that is no unit, as in "counts_error", makes it another column.</summary>
    private bool IsNamedIn(HeaderReading reading) =>
        names.IsMatch(reading.Stem) && (reading.Marked || FindUnit(reading.Unit) is not null);

    private string WrittenUnit(string header)
    {
        List<HeaderReading> readings = [.. HeaderReading.Of(header)];
        // A column that the user has chosen may have any name, so a reading may also count for its unit alone.
        var named = readings.Where(IsNamedIn);
        var marked = readings.Where(reading => reading.Marked && this != Counts);
        var known = readings.Where(reading => reading.Unit.Length > 0 && FindUnit(reading.Unit) is not null);
        string unit = named.Concat(marked).Concat(known).Select(reading => reading.Unit).FirstOrDefault("");
        return unit.Length > 0 ? unit : UnitInName(header);
    }

    /// <summary>Null if this quantity has no such unit.</summary>
    private Unit? FindUnit(string written)
    {
        string unit = written.ToLowerInvariant().Replace(" ", "");
        if (unit is "" or "-")
            return Unit.Base;
        if (this == Counts || this == CountRate)
            return FindCountsUnit(unit);

        // The slash of "f / kHz" only sets the unit apart.
        unit = unit.TrimStart('/');
        if (this == MeanPhotonNumber)
            return unit is "photons/gate" or "photons/pulse" or "photons" or "gate" or "pulse" ? Unit.Base : null;
        if (unit is "seconds" or "secs")
            unit = "s";
        return dimension.Factor(unit) is { } factor ? new Unit(factor, PerSecond: false) : null;
    }

    [GeneratedRegex(@"^/?(?<prefix>k|m)?(hz|cps|s-1|s\^-1|s⁻¹|persecond)$")]
    private static partial Regex RateUnit();

    private readonly record struct Unit(decimal Factor, bool PerSecond)
    {
        public static readonly Unit Base = new(1, PerSecond: false);
    }
}
