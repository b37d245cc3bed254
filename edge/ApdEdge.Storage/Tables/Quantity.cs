using System.Text.RegularExpressions;

namespace ApdEdge.Storage;

/// <summary>A column that was recognised or chosen: its place, and its unit.</summary>
internal sealed record Column(Quantity Quantity, int Index, string Header, HeaderUnit Unit, bool PerSecond)
{
    /// <summary>To the base unit.</summary>
    public decimal Factor => Unit.Factor;

    /// <summary>Without one, the numbers are taken in hertz, seconds or millimetres.</summary>
    public bool HasUnit => Unit.Kind != UnitKind.None;
}

/// <summary>How well a header names a quantity. A column is taken only if none names it better.</summary>
internal enum Naming
{
    None,
    Loose,
    Exact,
}

/// <summary>Something that a table's column may hold, and the headers that it goes by.</summary>
/// <param name="name">For messages.</param>
/// <param name="option">The option that chooses its column.</param>
/// <param name="kinds">The units that it may have.</param>
/// <param name="exact">Its names, as a pattern for <see cref="HeaderReading.Stem"/>.</param>
/// <param name="loose">Names that yield to an exact one.</param>
/// <param name="withUnit">Loose names that mean it only together with a unit.</param>
internal sealed partial class Quantity(
    string name,
    string option,
    UnitKind[] kinds,
    string exact,
    string? loose = null,
    string? withUnit = null
)
{
    private const string Plain = "(apd|raw|total|mean|avg|average|measured|detector|n|numberof)*";
    private const string CountWord = "(counts?|cnts?|cts|clicks|detections)";
    private const string RateWord = "((counts?|click|detection|counting)rates?|rates?)";
    private const string Detector = "(apd|spad|spcm|snspd|pmt|det|detector|ch|chan|channel|counter)[0-9a-d]?";
    private const string Light = $"({Detector}|(signal|sig|pl|fluorescence|intensity)[0-9]?)";
    private const string Channel = $"([0-9]|{Detector})?";

    private static readonly UnitKind[] OfCounts = [UnitKind.Number, UnitKind.PerSample, UnitKind.Rate];

    public static readonly Quantity Counts = new(
        "counts",
        "--counts-column",
        OfCounts,
        exact: $"{Plain}{CountWord}(mean|avg|persample)?",
        loose: $"({Light}|photon)?{CountWord}{Channel}",
        withUnit: $"{Light}?"
    );

    public static readonly Quantity CountRate = new(
        "count rate",
        "--counts-column",
        OfCounts,
        exact: $"{Plain}{RateWord}",
        loose: $"({Light}|photon(?=count))?{RateWord}{Channel}"
    );

    public static readonly Quantity Gates = new(
        "gates",
        "--gates-column",
        [UnitKind.Number, UnitKind.PerSample],
        exact: "(n|numberof|total)?(gates|triggers)",
        loose: "num(gates|triggers)"
    );

    public static readonly Quantity GateFrequency = new(
        "gate frequency",
        "--frequency-column",
        [UnitKind.Rate],
        exact: "(gate|gating|trigger|trig)?(frequency|freq|f)|(gate|gating|trigger|trig)rate|f(gate|g)"
    );

    public static readonly Quantity SampleTime = new(
        "sample time",
        "--sample-time-column",
        [UnitKind.Time],
        exact: "(sample|sampling|integration|int|dwell|exposure|acquisition|acq|count|counting|measurement|bin)"
            + "(time|duration|period)|dwell|exposure|duration|tint|tsample",
        withUnit: "t(meas|acq|exp|dwell|bin|count)|(meas|exp|integ|collection|accumulation|pixel|pixeldwell)time"
            + "|bin(width|size|length)|(count|counting|integration)window|integration|timeper(point|pixel|bin|sample)"
    );

    public static readonly Quantity MeanPhotonNumber = new(
        "mean photon number",
        "--flux-column",
        [UnitKind.Number, UnitKind.PerGate],
        exact: "mu|µ|nbar|flux|(mean|average|avg)?photon(number|flux)|meanphotons|photonsper(gate|pulse)"
    );

    public static readonly Quantity ClickTime = new(
        "click times",
        "--time-column",
        [UnitKind.Time],
        exact: "(click|arrival|event)?(time|times|t)|time(tag|stamp)s?"
    );

    public static readonly Quantity X = Position("x");
    public static readonly Quantity Y = Position("y");

    private readonly Regex exactNames = Whole(exact);
    private readonly Regex? looseNames = loose is null ? null : Whole(loose);
    private readonly Regex? namesWithUnit = withUnit is null ? null : Whole(withUnit);

    public string Name => name;

    public string Option => option;

    public UnitKind[] Kinds => kinds;

    /// <summary>Whether it is counts, in a sample or in a second.</summary>
    public bool IsCounted => kinds == OfCounts;

    public bool IsNamedBy(string header) => NamingBy(header) != Naming.None;

    /// <summary>Whatever its name, a column of counts with the unit of a rate is a count rate.</summary>
    public Naming NamingBy(string header)
    {
        if (!IsCounted)
            return Named(header).Naming;
        var (naming, reading) = NamedAsCounted(header);
        if (reading is null)
            return Naming.None;
        bool isRate = IsPerSecond(header, reading.UnitAmong(kinds) ?? HeaderUnit.None);
        return isRate == (this == CountRate) ? naming : Naming.None;
    }

    /// <summary>The header's unit. Null if it is not understood: ignoring it would scale every result.</summary>
    /// <param name="header">It may have any name, if the user has chosen the column.</param>
    /// <param name="written">The part that is taken for the unit.</param>
    public HeaderUnit? UnitIn(string header, out string written)
    {
        HeaderReading reading = (IsCounted ? NamedAsCounted(header) : Named(header)).Reading ?? Chosen(header);
        written = reading.UnitText.Length > 0 ? reading.UnitText : header;
        bool mayBeMillihertz = IsCounted && header.Contains("mHz", StringComparison.Ordinal);
        if (mayBeMillihertz || (NameOf(reading) == Naming.None && PartOfUnit().IsMatch(reading.Name)))
            return null;
        return reading.UnitAmong(kinds);
    }

    public Column At(int index, string header, HeaderUnit unit) =>
        new(this, index, header, unit, PerSecond: IsCounted && IsPerSecond(header, unit));

    private static Quantity Position(string axis) =>
        new(
            $"{axis} positions",
            $"--{axis}-column",
            [UnitKind.Length],
            exact: $"(stage|pos|position)?{axis}(pos|position|coordinate|coord)?",
            loose: $"(motor|piezo|scanner|galvo){axis}|{axis}(axis|stage|motor|piezo)"
        );

    private static Regex Whole(string names) => new($"^(?:{names})$");

    private static bool IsPerSecond(string header, HeaderUnit unit) =>
        unit.Kind == UnitKind.Rate || (unit.Kind != UnitKind.PerSample && RateInName().IsMatch(header));

    private static (Naming Naming, HeaderReading? Reading) NamedAsCounted(string header)
    {
        var asCounts = Counts.Named(header);
        var asRate = CountRate.Named(header);
        return asRate.Naming > asCounts.Naming ? asRate : asCounts;
    }

    private (Naming Naming, HeaderReading? Reading) Named(string header)
    {
        (Naming Naming, HeaderReading? Reading) best = (Naming.None, null);
        foreach (HeaderReading reading in HeaderReading.Of(header))
        {
            Naming naming = NameOf(reading);
            if (naming > best.Naming)
                best = (naming, reading);
        }
        return best;
    }

    private Naming NameOf(HeaderReading reading)
    {
        bool isExact = exactNames.IsMatch(reading.Stem);
        bool isLoose = looseNames?.IsMatch(reading.Stem) == true;
        if (isExact || isLoose)
        {
            // A last word that is no unit, as in "counts_error", makes it another column.
            if (!reading.IsMarked && reading.UnitAmong(kinds) is null)
                return Naming.None;
            return isExact ? Naming.Exact : Naming.Loose;
        }

        if (namesWithUnit?.IsMatch(reading.Stem) != true || reading.UnitAmong(kinds) is not { } unit)
            return Naming.None;
        if (!IsCounted)
            return unit.Kind == UnitKind.None ? Naming.None : Naming.Loose;
        if (!unit.IsOfCounts || VagueCountWord().IsMatch(reading.UnitText))
            return Naming.None;
        if (reading.Stem.Length > 0)
            return Naming.Loose;
        // A header such as kcps is all unit, but "counts" is only a name.
        return unit is { Kind: UnitKind.Number, Factor: 1 } ? Naming.None : Naming.Exact;
    }

    /// <summary>How to read a header that does not name this quantity.</summary>
    private HeaderReading Chosen(string header)
    {
        List<HeaderReading> readings = [.. HeaderReading.Of(header).Where(reading => !reading.IsGlued)];
        if (IsCounted)
            readings = readings.ConvertAll(WithoutRemarks);
        return readings.Find(reading => reading.UnitAmong(kinds) is not null)
            ?? readings.Find(reading => reading.IsMarked)
            ?? readings[0];
    }

    /// <summary>The brackets of "Response (Trigger)" hold nothing that could scale a count.</summary>
    private static HeaderReading WithoutRemarks(HeaderReading reading)
    {
        static bool MayBeUnit(string text) => HeaderUnit.Parse(text) is not null || PartOfUnit().IsMatch(text);
        return reading with { Brackets = [.. reading.Brackets.Where(MayBeUnit)] };
    }

    [GeneratedRegex(
        @"(?<![a-z])(count|counts|click|detection|counting)?rates?(?![a-z])|(?-i:(?<=[a-z])Rate)",
        RegexOptions.IgnoreCase
    )]
    private static partial Regex RateInName();

    /// <summary>Units of counts that, alone in a header, more often mean something else.</summary>
    [GeneratedRegex("^([kmg]?(c|ct)|#|events|photons.*)$", RegexOptions.IgnoreCase)]
    private static partial Regex VagueCountWord();

    /// <summary>What a name does not have, unless a unit has been cut in two or is not understood.</summary>
    [GeneratedRegex(
        @"[/^*×%]|hz|cp[smh]|(?<![a-z])(per|kilo|mega|log|ln|db|secs?|1e[0-9]|x ?10+|thousands?)(?![a-z])"
            + @"|[0-9] ?[mu]?s\b|^k$|(?<![a-z])(?-i:k|M(?!e))(c|ph|ev)",
        RegexOptions.IgnoreCase
    )]
    private static partial Regex PartOfUnit();
}
