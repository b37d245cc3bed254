using System.CommandLine;
using System.Text;
using ApdEdge.Instrument;
using ApdEdge.Storage;

namespace ApdEdge.Cli;

/// <summary>A command's table argument, with the options that say what cannot be guessed about it.</summary>
internal sealed class TableInput
{
    private readonly Argument<string> file = new("FILE")
    {
        Description = "CSV, TSV, aligned text, xlsx or LabVIEW .lvm; - is standard input.",
    };
    private readonly Option<string> mark = CommonOptions.Text(
        "--decimal",
        "point|comma",
        "The decimal mark, where the file leaves it open."
    );
    private readonly Option<string> countsUnit = CommonOptions.Text(
        "--counts-unit",
        "UNIT",
        "Such as counts or kcps, where the file leaves it open."
    );
    private readonly Option<string> codePage = CommonOptions.Text(
        "--code-page",
        "PAGE",
        "Of a table that is not Unicode, such as 1251. By default 1252."
    );
    private readonly Dictionary<Quantity, Option<string>> columns;

    public TableInput(Command command, params Quantity[] quantities)
    {
        columns = quantities.ToDictionary(quantity => quantity, ColumnOption);
        command.Add(file);
        foreach (Option<string> option in columns.Values.Concat([countsUnit, mark, codePage]))
            command.Add(option);
    }

    /// <summary>Takes an option that the command has already as the one for a quantity's column.</summary>
    public void Share(Quantity quantity, Option<string> option) => columns[quantity] = option;

    public string Path(ParseResult parsed) => parsed.GetRequiredValue(file);

    public Stream Open(ParseResult parsed) =>
        Path(parsed) == "-" ? Console.OpenStandardInput() : UserFile.Open(Path(parsed));

    public Table Read(ParseResult parsed, string path, Stream stream, Quantity[] mains, Action? beforeWaiting = null)
    {
        string name = path == "-" ? "standard input" : path;
        var options = new TableOptions
        {
            Columns = ChosenColumns(parsed),
            Mark = ChosenMark(parsed),
            CountsUnit = ChosenCountsUnit(parsed),
            CodePage = ChosenCodePage(parsed),
            Note = Console.Error.WriteLine,
        };
        return new Table(stream, name, mains, options, beforeWaiting);
    }

    /// <summary>
    /// Whether a file has a column of times, and none of counts. A pipe cannot be tried, so it has not.
    /// </summary>
    public bool HoldsOnlyTimes(ParseResult parsed)
    {
        if (UserFile.IsPipe(Path(parsed)) || columns.Values.Any(parsed.IsGiven))
            return false;
        using (Stream source = Open(parsed))
        {
            if (ClickContent.IsNoTable(source, Path(parsed)))
                return true;
        }
        bool hasCounts = Has(parsed, [Quantity.Counts], table =>
            table.Names(Quantity.Counts) || table.Names(Quantity.CountRate)
        );
        return !hasCounts && Has(parsed, [Quantity.ClickTime], IsOfClicks);
    }

    public void RefuseOptions(ParseResult parsed, string because)
    {
        if (columns.Values.FirstOrDefault(parsed.IsGiven) is { } given)
            throw new InputException($"{because}, so {given.Name} cannot be given.");
    }

    /// <summary>Any further column but a channel may hold counts under a name that we do not know.</summary>
    private static bool IsOfClicks(Table table) =>
        table.Names(Quantity.ClickTime)
        && table.Headers.All(header => Quantity.ClickTime.IsNamedBy(header) || ClickColumns.NamesChannel(header));

    private bool Has(ParseResult parsed, Quantity[] mains, Func<Table, bool> wanted)
    {
        using Stream source = Open(parsed);
        try
        {
            using Table table = Read(parsed, Path(parsed), source, mains);
            return wanted(table);
        }
        catch (InputException)
        {
            // Reading it in earnest gives the error again.
            return false;
        }
    }

    private static Option<string> ColumnOption(Quantity quantity) =>
        CommonOptions.Text(quantity.Option, "NAME", $"The column of {quantity.Name}, by header or number.");

    private Dictionary<Quantity, string> ChosenColumns(ParseResult parsed)
    {
        Dictionary<Quantity, string> chosen = [];
        foreach (var (quantity, option) in columns)
        {
            if (parsed.GetValue(option) is { } column)
                chosen[quantity] = column;
        }
        return chosen;
    }

    public HeaderUnit? ChosenCountsUnit(ParseResult parsed)
    {
        if (parsed.GetValue(countsUnit) is not { } text)
            return null;
        if (HeaderUnit.Parse(text) is { } unit && Quantity.Counts.Kinds.Contains(unit.Kind))
            return unit;
        throw new InputException($"--counts-unit must be like counts, cps or kHz, not {UserText.Quote(text)}.");
    }

    private Encoding? ChosenCodePage(ParseResult parsed)
    {
        if (parsed.GetValue(codePage) is not { } name)
            return null;
        return UserFile.CodePage(name)
            ?? throw new InputException($"--code-page must be like 1251 or shift_jis, not {UserText.Quote(name)}.");
    }

    private DecimalMark ChosenMark(ParseResult parsed) =>
        parsed.GetValue(mark) switch
        {
            null => DecimalMark.Unknown,
            "point" or "." => DecimalMark.Point,
            "comma" or "," => DecimalMark.Comma,
            var other => throw new InputException($"--decimal must be point or comma, not {UserText.Quote(other)}."),
        };
}
