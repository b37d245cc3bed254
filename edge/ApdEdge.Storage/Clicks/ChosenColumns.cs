using System.Text.RegularExpressions;
using ApdEdge.Instrument;

namespace ApdEdge.Storage;

/// <summary>The columns of a list whose user has named them, by header or number. It may have any others.</summary>
internal sealed partial class ChosenColumns : IClickColumns
{
    /// <summary>The channel column of a list that the user says has none.</summary>
    private const string NoColumn = "none";

    /// <summary>A column that has no more values than this, in so many rows, is taken for a channel.</summary>
    private const int FewValues = 16;
    private const int RowsToJudge = 200;

    private readonly string name;
    private readonly Separator separator;
    private readonly int count;
    private readonly string[] headers;
    private readonly int timeColumn;
    private readonly int? channelColumn;

    /// <summary>The values of each column that may yet turn out to be a channel.</summary>
    private readonly Dictionary<int, HashSet<string>> suspects = [];
    private long rows;

    /// <param name="header">The line above the first row; null if there is none.</param>
    /// <param name="row">The first row.</param>
    /// <param name="name">The list's name, for messages.</param>
    /// <param name="options">What the user says.</param>
    public ChosenColumns(SourceLine? header, SourceLine row, string name, ClickListOptions options)
    {
        this.name = name;
        separator = SeparatorOf(row);
        count = CellsOf(row, separator).Length;
        headers = HeadersOf(header);
        timeColumn = options.TimeColumn is { } time ? Find(time) : TimeColumnByHeader();
        channelColumn = ChannelColumnOf(options.ChannelColumn);
        if (channelColumn == timeColumn)
            throw new InputException($"Column {timeColumn + 1} of {name} cannot hold both the times and the channels.");
        if (options.Channel is not null && channelColumn is null)
            throw new InputException($"A channel is chosen, but not its column in {name}. {NameTheChannelColumn}.");
        if (options.ChannelColumn is null && channelColumn is null)
            suspects = Enumerable.Range(0, count).ToDictionary(column => column, _ => new HashSet<string>());
        suspects.Remove(timeColumn);
        string unit = headers.Length == 0 ? "" : ClickColumns.UnitIn(headers[timeColumn]);
        UnitSeconds = ClickColumns.UnitOf(unit, options.UnitSeconds, name);
    }

    public double UnitSeconds { get; }

    private static string NameTheChannelColumn => "Name it with Counter:ChannelColumn or --channel-column";

    /// <summary>Whether a line begins like a number, and has one where the times are.</summary>
    public static bool IsRow(SourceLine line, ClickListOptions options)
    {
        string[] cells = CellsOf(line, SeparatorOf(line));
        bool beginsWithDigit = cells is [[>= '0' and <= '9' or '-' or '+' or '.', ..], ..];
        if (int.TryParse(options.TimeColumn, out int number) && number >= 1 && number <= cells.Length)
            return beginsWithDigit && ClickColumns.TryParse(cells[number - 1], out _);
        return beginsWithDigit && cells.Any(cell => ClickColumns.TryParse(cell, out _));
    }

    public (decimal Time, int? Channel)? Read(SourceLine line)
    {
        string[] cells = CellsOf(line, separator);
        if (cells.Length != count)
            throw ClickColumns.Bad(line, name, $"It has {cells.Length} cells, and the first row has {count}.");
        if (!ClickColumns.TryParse(cells[timeColumn], out decimal time))
            throw ClickColumns.Bad(line, name, $"Column {timeColumn + 1} must be a number, with a decimal point.");
        WatchForChannels(cells);
        return (time, channelColumn is { } column ? ClickColumns.ChannelIn(cells[column], line, name) : null);
    }

    private static string[] CellsOf(SourceLine line, Separator separator) =>
        ClickColumns.WithoutEmptyEnd(separator.Split(line));

    /// <summary>Where spaces part the numbers, a comma is a decimal one, and must not cut a time short.</summary>
    private static Separator SeparatorOf(SourceLine row)
    {
        string marks = SpacedNumbers().IsMatch(row.Text) ? "\t;|" : "\t;|,";
        char mark = marks.FirstOrDefault(row.Text.Trim().Contains);
        return mark == default ? Separator.Spaces : new Separator(mark);
    }

    /// <summary>None if the line above the rows has another number of cells, as a title has.</summary>
    private string[] HeadersOf(SourceLine? header)
    {
        if (header is not { } line)
            return [];
        Separator[] separators = [separator, Separator.WideSpaces];
        return separators.Select(each => CellsOf(line, each)).FirstOrDefault(cells => cells.Length == count) ?? [];
    }

    private int Find(string column)
    {
        int named = Array.FindIndex(headers, header => header.Equals(column, StringComparison.OrdinalIgnoreCase));
        if (named >= 0)
            return named;
        if (int.TryParse(column, out int number) && number >= 1 && number <= count)
            return number - 1;
        string found =
            headers.Length > 0 ? string.Join(", ", headers.Select(header => UserText.Quote(header))) : $"1 to {count}";
        throw new InputException($"{name} has no column {UserText.Quote(column)}; it has {found}.");
    }

    private int TimeColumnByHeader() =>
        headers.Count(ClickColumns.NamesTime) == 1
            ? Array.FindIndex(headers, ClickColumns.NamesTime)
            : throw new InputException($"Name the column of times in {name} with Counter:TimeColumn or --time-column.");

    private int? ChannelColumnOf(string? chosen)
    {
        if (chosen is not null)
            return chosen == NoColumn ? null : Find(chosen);
        int named = Array.FindIndex(headers, ClickColumns.NamesChannel);
        return named < 0 ? null : named;
    }

    /// <summary>Two detectors that are merged give a rate that looks right.</summary>
    private void WatchForChannels(string[] cells)
    {
        rows++;
        foreach (var (column, values) in suspects)
        {
            values.Add(cells[column]);
            if (values.Count > FewValues)
            {
                suspects.Remove(column);
            }
            else if (values.Count > 1 && rows >= RowsToJudge)
            {
                string seen = string.Join(", ", values.Order().Select(value => UserText.Quote(value)));
                throw new InputException(
                    $"Column {column + 1} of {name} has only the values {seen}, and may tell detectors apart. "
                        + $"{NameTheChannelColumn}, or set that to {NoColumn}."
                );
            }
        }
    }

    [GeneratedRegex(@"\d +\d")]
    private static partial Regex SpacedNumbers();
}
