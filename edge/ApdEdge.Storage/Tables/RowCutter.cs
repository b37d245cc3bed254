using System.Text.RegularExpressions;
using ApdEdge.Instrument;

namespace ApdEdge.Storage;

/// <summary>Cuts a table's lines into rows of one cell per column, as they are written.</summary>
internal sealed partial class RowCutter
{
    private readonly IEnumerator<SourceLine> lines;
    private readonly TableLayout layout;
    private readonly string name;
    private readonly Action<string> note;
    private readonly Action<SourceLine> takeComment;

    /// <summary>Whether the rows begin with a label, which may be "max" or "min" like any other.</summary>
    private readonly bool hasLabels;

    /// <param name="lines">The file, at its first row of data.</param>
    /// <param name="layout">What the lines before have shown.</param>
    /// <param name="name">The file's name, for messages.</param>
    /// <param name="note">Is told of each row that is skipped.</param>
    /// <param name="takeComment">Takes each comment among the rows.</param>
    public RowCutter(
        IEnumerator<SourceLine> lines,
        TableLayout layout,
        string name,
        Action<string> note,
        Action<SourceLine> takeComment
    )
    {
        this.note = note;
        this.takeComment = takeComment;
        this.lines = lines;
        this.layout = layout;
        this.name = name;
        string[] firstRow = layout.Separator.Split(lines.Current);
        hasLabels = firstRow.FirstOrDefault(IsFilled) is [var first, ..] && char.IsLetter(first);
        bool IsColumn(int place) => layout.Headers[place].Length > 0 || firstRow.ElementAtOrDefault(place)?.Length > 0;
        Places = [.. Enumerable.Range(0, layout.Headers.Length).Where(IsColumn)];
    }

    /// <summary>Each column's place in a line, from 0. A place with no header and no first cell has none.</summary>
    public int[] Places { get; }

    public IEnumerable<TableRow> Rows()
    {
        yield return Cut(lines.Current);

        bool inSegmentHeader = false;
        while (lines.MoveNext())
        {
            SourceLine line = lines.Current;
            bool repeatsHeader = line.Text == layout.HeaderText;
            if (inSegmentHeader || StartsSegment(line))
                inSegmentHeader = !repeatsHeader;
            else if (repeatsHeader)
                continue;
            else if (TableLayout.IsBlankOrComment(line))
                takeComment(line);
            else if (IsSummary(line.Text))
                note($"Line {line.Number} of {name}, {UserText.Quote(line.Text)}, sums up other rows, and is skipped.");
            else
                yield return Cut(line);
        }

        if (inSegmentHeader)
            throw new InputException(
                $"{name} ends in a LabVIEW segment whose columns differ from the first one's, or which is cut off."
            );
    }

    private static bool IsFilled(string cell) => cell.Length > 0;

    private TableRow Cut(SourceLine line) => new(line.Number, Align(line, layout.Separator.Split(line)));

    private bool IsSummary(string text)
    {
        if (char.IsAsciiDigit(text[0]))
            return false;
        Match summary = SummaryStart().Match(text);
        return summary.Success && !(hasLabels && summary.Groups["extreme"].Success);
    }

    private bool StartsSegment(SourceLine line) =>
        layout.IsLabView && line.Text.StartsWith("Channels", StringComparison.Ordinal);

    private string[] Align(SourceLine line, string[] cells)
    {
        if (cells.Length == Places.Length && layout.Headers.Length == Places.Length)
            return cells;
        if (layout.MayBeLinedUp && cells.Count(IsFilled) == Places.Length)
            return cells.Length == Places.Length ? cells : [.. cells.Where(IsFilled)];
        if (IsShort(cells) || HasCellOutsideColumns(cells))
            throw Mismatch(line, cells);
        return [.. Places.Select(place => place < cells.Length ? cells[place] : "")];
    }

    /// <summary>
    /// A short row could have lost any of its cells. Only LabVIEW's last column, the comment, is known to be optional.
    /// </summary>
    private bool IsShort(string[] cells)
    {
        int lastPlace = Places[^1];
        int needed = layout.IsLabView ? lastPlace : lastPlace + 1;
        return cells.Length < needed;
    }

    private bool HasCellOutsideColumns(string[] cells) =>
        cells.Where((cell, place) => IsFilled(cell) && !Places.Contains(place)).Any();

    private InputException Mismatch(SourceLine line, string[] cells)
    {
        int expected = layout.Headers.Length;
        bool mayBeDecimalCommas = layout.Separator.Mark == ',' && cells.Length > expected;
        string hint = mayBeDecimalCommas ? " Decimal commas need quotes, or another separator." : "";
        return new InputException(
            $"Line {line.Number} of {name} has {cells.Length} cells, which do not match the header's {expected}.{hint}"
        );
    }

    [GeneratedRegex(
        """^[\s,;|"]*((grand )?totals?|sum|summe|gesamt|mean|average|avg|median|std\.? ?(dev)?|(?<extreme>min|max))"""
            + """( counts)?[:=" ]*($|[,;|\t]|(?<=[:= ])[0-9])""",
        RegexOptions.IgnoreCase
    )]
    private static partial Regex SummaryStart();
}
