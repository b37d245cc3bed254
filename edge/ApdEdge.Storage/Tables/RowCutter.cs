using ApdEdge.Instrument;

namespace ApdEdge.Storage;

/// <summary>Cuts a table's lines into rows of one cell per column, as they are written.</summary>
internal sealed class RowCutter
{
    private readonly IEnumerator<SourceLine> lines;
    private readonly TableLayout layout;
    private readonly string name;

    /// <param name="lines">The file, at its first row of data.</param>
    /// <param name="layout">What the lines before have shown.</param>
    /// <param name="name">The file's name, for messages.</param>
    public RowCutter(IEnumerator<SourceLine> lines, TableLayout layout, string name)
    {
        this.lines = lines;
        this.layout = layout;
        this.name = name;
        string[] firstRow = layout.Separator.Split(lines.Current);
        bool IsColumn(int place) => layout.Headers[place].Length > 0 || firstRow.ElementAtOrDefault(place)?.Length > 0;
        Places = [.. Enumerable.Range(0, layout.Headers.Length).Where(IsColumn)];
    }

    /// <summary>Each column's place in a line, from 0. A place with no header and no first cell has none.</summary>
    public int[] Places { get; }

    public IEnumerable<TableRow> Rows()
    {
        bool inSegmentHeader = false;
        do
        {
            SourceLine line = lines.Current;
            bool repeatsHeader = line.Text == layout.HeaderText;
            if (inSegmentHeader || StartsSegment(line))
                inSegmentHeader = !repeatsHeader;
            else if (!repeatsHeader && !TableLayout.IsBlankOrComment(line))
                yield return new TableRow(line.Number, Align(line, layout.Separator.Split(line)));
        } while (lines.MoveNext());

        if (inSegmentHeader)
            throw new InputException(
                $"{name} ends in a LabVIEW segment whose columns differ from the first one's, or which is cut off."
            );
    }

    private static bool IsFilled(string cell) => cell.Length > 0;

    private bool StartsSegment(SourceLine line) =>
        layout.IsLabView && line.Text.StartsWith("Channels", StringComparison.Ordinal);

    private string[] Align(SourceLine line, string[] cells)
    {
        bool mayBeLinedUp = layout.Separator == Separator.Tab && !layout.IsLabView;
        if (mayBeLinedUp && cells.Count(IsFilled) == Places.Length)
            return cells.Length == Places.Length ? cells : [.. cells.Where(IsFilled)];
        if (cells.Length == Places.Length && layout.Headers.Length == Places.Length)
            return cells;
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
}
