using System.Globalization;
using System.Text.RegularExpressions;
using ApdEdge.Instrument;

namespace ApdEdge.Storage;

/// <summary>The columns of a list as its header names them. A list with no header has one.</summary>
internal sealed partial class ClickColumns : IClickColumns
{
    /// <summary>No clock counts so far, and two such times could not be subtracted.</summary>
    private const decimal LargestTime = 1e27m;

    private readonly string name;
    private readonly Separator separator = Separator.None;
    private readonly int count = 1;
    private readonly int timeColumn;
    private readonly int? channelColumn;

    /// <param name="header">The line above the first row; null if there is none.</param>
    /// <param name="name">The list's name, for messages.</param>
    /// <param name="options">What the user says.</param>
    public ClickColumns(SourceLine? header, string name, ClickListOptions options)
    {
        this.name = name;
        string unit = "";
        if (header is { } line && Cut(line) is var (mark, cells))
        {
            separator = mark;
            count = cells.Length;
            timeColumn = OnlyTimeColumn(cells);
            unit = UnitIn(cells[timeColumn]);
            int channel = Array.FindIndex(cells, ChannelHeader().IsMatch);
            channelColumn = channel < 0 ? null : channel;
            RefuseOtherColumns(cells);
        }
        if (options.Channel is not null && channelColumn is null)
            throw new InputException($"A channel is chosen, but {name} has no column named channel.");
        UnitSeconds = UnitOf(unit, options.UnitSeconds, name);
    }

    public double UnitSeconds { get; }

    public static bool IsHeader(SourceLine line) => Cut(line) is not null;

    public static bool NamesChannel(string header) => ChannelHeader().IsMatch(header);

    public static bool NamesTime(string header) => TimeHeader().IsMatch(header);

    /// <summary>The unit that a header ends in; empty if it has none.</summary>
    public static string UnitIn(string header) =>
        (NamesTime(header) ? TimeHeader() : UnitAtEnd()).Match(header).Groups["unit"].Value;

    /// <summary>Whether a line begins with a number, as no title or header does.</summary>
    public static bool IsRow(SourceLine line) => RowStart().IsMatch(line.Text);

    public (decimal Time, int? Channel)? Read(SourceLine line)
    {
        // Nearly every line of nearly every list is one plain number.
        if (count == 1 && TryParse(line.Text, out decimal alone))
            return (alone, null);

        string[] cells = WithoutEmptyEnd(separator.Split(line));
        if (cells.Length != count)
            throw Bad(line, name, $"It has {cells.Length} cells, and the header has {count}.");
        if (!TryParse(cells[timeColumn], out decimal time))
            throw Bad(
                line,
                name,
                "Write each time with a decimal point. Name several columns in a header, as in time_ns,channel, "
                    + "or give the times' column with Counter:TimeColumn or --time-column."
            );
        return (time, channelColumn is { } column ? ChannelIn(cells[column], line, name) : null);
    }

    public static int ChannelIn(string cell, SourceLine line, string name) =>
        int.TryParse(cell, out int channel) ? channel : throw Bad(line, name, "A channel is a whole number.");

    public static bool TryParse(string text, out decimal time) =>
        decimal.TryParse(text, NumberStyles.Float, CultureInfo.InvariantCulture, out time)
        && Math.Abs(time) < LargestTime;

    /// <summary>The first way to cut a line that gives a column of times.</summary>
    private static (Separator Separator, string[] Cells)? Cut(SourceLine line)
    {
        foreach (Separator separator in Separator.All)
        {
            string[] cells = WithoutEmptyEnd(separator.Split(line));
            bool cuts = cells.Length > 1 || line.Text.Contains(separator.Mark) || separator == Separator.None;
            if (
                cuts
                && cells.Any(TimeHeader().IsMatch)
                && !(separator.Mark == ' ' && TimeHeader().IsMatch(line.Text.Trim()))
            )
                return (separator, cells);
        }
        return null;
    }

    public static string[] WithoutEmptyEnd(string[] cells) =>
        cells is [_, .., ""] ? WithoutEmptyEnd(cells[..^1]) : cells;

    private int OnlyTimeColumn(string[] cells)
    {
        int column = Array.FindIndex(cells, TimeHeader().IsMatch);
        if (column != Array.FindLastIndex(cells, TimeHeader().IsMatch))
            throw new InputException(
                $"{name} has several columns of times. Choose one with Counter:TimeColumn or --time-column."
            );
        return column;
    }

    /// <summary>An unknown column may tell two detectors apart, or count clicks, and must not be passed over.</summary>
    private void RefuseOtherColumns(string[] cells)
    {
        foreach (var (column, cell) in cells.Index())
        {
            if (column != timeColumn && column != channelColumn && cell.Length > 0)
                throw new InputException(
                    $"{name} has the column {UserText.Quote(cell)}. A list of clicks has only a time and a channel, "
                        + "unless Counter:TimeColumn or --time-column names its times."
                );
        }
    }

    public static double UnitOf(string unit, double? given, string name)
    {
        if (unit is "" or "ticks")
        {
            return given
                ?? throw new InputException(
                    $"{name} does not say the unit of its times. Begin it with a header such as time_ns, "
                        + "or give Counter:TimeUnit or --time-unit a unit or a tick, such as ps or 9.5ns."
                );
        }
        if (Dimension.Time.Factor(unit == "seconds" ? "s" : unit) is not { } named)
            throw new InputException(
                $"The times of {name} have the unit {UserText.Quote(unit)}, which is not one of time."
            );
        if (given is not null && given != (double)named)
            throw new InputException(
                $"The header of {name} says {unit}, but Counter:TimeUnit or --time-unit says {given} s. Remove that."
            );
        return (double)named;
    }

    public static InputException Bad(SourceLine line, string name, string cause) =>
        new($"Line {line.Number} of {name}, {UserText.Quote(line.Text)}, is not a click. {cause}");

    /// <summary>A word for time, and then perhaps a unit: time_ns, Timestamp (ps), t/s, arrival time in µs.</summary>
    [GeneratedRegex(
        @"^((click|arrival|event)[ _-]?)?(t|times?|time[ _-]?(tag|stamp)s?|ticks)"
            + @"(\s*[(\[]\s*(?<unit>[^)\]]*?)\s*[)\]]|([ _]in[ _]|\s*/\s*|[ _-])(?<unit>[pnuµμm]?s|sec|seconds|ticks))?$",
        RegexOptions.IgnoreCase
    )]
    private static partial Regex TimeHeader();

    [GeneratedRegex(@"[(\[/_ ](?<unit>[fpnuµμm]?s)[)\]]?$")]
    private static partial Regex UnitAtEnd();

    [GeneratedRegex("^(channel|chan|ch|detector)$", RegexOptions.IgnoreCase)]
    private static partial Regex ChannelHeader();

    [GeneratedRegex("""^[\s,;"]*[-+]?\.?[0-9][0-9.eE+-]*"?\s*($|[,;|\s]\s*"?[-+.0-9]|[,;|]+\s*$)""")]
    private static partial Regex RowStart();
}
