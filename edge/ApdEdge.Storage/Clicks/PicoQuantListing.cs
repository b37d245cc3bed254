using System.Globalization;
using System.Text.RegularExpressions;
using ApdEdge.Instrument;

namespace ApdEdge.Storage;

/// <summary>
/// The text that PicoQuant's demo programs make of a file. A click is <c>7 CHN 1 265418300 265418300</c>: the record's
/// number, the channel in hexadecimal, the ticks and the true time. Its header has one cell fewer.
/// </summary>
internal sealed partial class PicoQuantListing : IClickColumns
{
    private const int KindColumn = 1;
    private const int ChannelColumn = 2;
    private const int TicksColumn = 3;
    private const int TrueTimeColumn = 4;

    private readonly string name;
    private readonly int timeColumn;

    public PicoQuantListing(SourceLine header, string name, ClickListOptions options)
    {
        this.name = name;
        string unit = Header().Match(header.Text).Groups["unit"].Value;
        timeColumn = options.TimeColumn switch
        {
            null when unit != "ps" => throw new InputException(
                $"{name} lists T3 records, whose times may lack the delay after the sync. Read the tagger's own file, "
                    + "or accept them with Counter:TimeColumn=truetime or --time-column truetime."
            ),
            "4" or "nsync" => TicksColumn,
            null or "5" or "truetime" or "truetime/ps" or "truetime/ns" => TrueTimeColumn,
            var other => throw new InputException(
                $"The times of {name} are in column 4, nsync, and 5, truetime; not in {UserText.Quote(other)}."
            ),
        };
        UnitSeconds = ClickColumns.UnitOf(timeColumn == TicksColumn ? "" : unit, options.UnitSeconds, name);
    }

    public double UnitSeconds { get; }

    public static bool IsHeader(SourceLine line) => Header().IsMatch(line.Text);

    public (decimal Time, int? Channel)? Read(SourceLine line)
    {
        string[] cells = line.Text.Split(' ', StringSplitOptions.RemoveEmptyEntries);
        if (cells is [_, "OFL" or "MAR", ..])
            return null;
        if (
            cells.Length > TrueTimeColumn
            && cells[KindColumn] == "CHN"
            && int.TryParse(cells[ChannelColumn], NumberStyles.HexNumber, null, out int channel)
            && ClickColumns.TryParse(cells[timeColumn], out decimal time)
        )
            return (time, channel);
        throw ClickColumns.Bad(line, name, "PicoQuant's listings have rows of CHN, OFL and MAR.");
    }

    [GeneratedRegex(@"^\s*record#\s+chan\s+nsync\s+truetime/(?<unit>[pn]s)\b")]
    private static partial Regex Header();
}
