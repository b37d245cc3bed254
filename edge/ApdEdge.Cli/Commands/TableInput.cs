using System.CommandLine;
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
    private readonly Dictionary<Quantity, Option<string>> columns;

    public TableInput(Command command, params Quantity[] quantities)
    {
        columns = quantities.ToDictionary(quantity => quantity, ColumnOption);
        command.Add(file);
        foreach (Option<string> option in columns.Values.Append(mark))
            command.Add(option);
    }

    public string Path(ParseResult parsed) => parsed.GetRequiredValue(file);

    public Stream Open(ParseResult parsed) =>
        Path(parsed) == "-" ? Console.OpenStandardInput() : UserFile.Open(Path(parsed));

    public Table Read(ParseResult parsed, string path, Stream stream, Quantity[] mains, Action? beforeWaiting = null)
    {
        string name = path == "-" ? "standard input" : path;
        var options = new TableOptions { Columns = ChosenColumns(parsed), Mark = ChosenMark(parsed) };
        return new Table(stream, name, mains, options, beforeWaiting);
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

    private DecimalMark ChosenMark(ParseResult parsed) =>
        parsed.GetValue(mark) switch
        {
            null => DecimalMark.Unknown,
            "point" or "." => DecimalMark.Point,
            "comma" or "," => DecimalMark.Comma,
            var other => throw new InputException($"--decimal must be point or comma, not {UserText.Quote(other)}."),
        };
}
