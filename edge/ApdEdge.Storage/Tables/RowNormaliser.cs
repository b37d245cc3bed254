using ApdEdge.Instrument;

namespace ApdEdge.Storage;

/// <summary>Learns a table's decimal mark from its rows, and rewrites their numbers with a point.</summary>
/// <param name="layout">The separator, and the mark if the file or the user has declared it.</param>
/// <param name="used">The columns whose numbers must not be guessed.</param>
/// <param name="error">Makes the error about a cell, from its cause.</param>
internal sealed class RowNormaliser(
    TableLayout layout,
    List<Column> used,
    Func<TableRow, Column, string, InputException> error
)
{
    /// <summary>Rows that may wait for a later one to show what their 1,234 means.</summary>
    private const int MaxWaiting = 1000;

    private DecimalMark mark = layout.Mark;

    public IEnumerable<TableRow> Normalise(IEnumerable<TableRow> rows)
    {
        Queue<TableRow> waiting = [];
        foreach (TableRow row in rows)
        {
            if (waiting.Count == 0 && IsNormal(row))
            {
                yield return row;
                continue;
            }
            waiting.Enqueue(row);
            if (mark == DecimalMark.Unknown)
                mark = MarkShownBy(row);
            while (MayRelease(waiting))
                yield return Rewrite(waiting.Dequeue());
        }
        while (waiting.Count > 0)
            yield return Rewrite(waiting.Dequeue());
    }

    /// <summary>Whether a row has nothing to teach and nothing to rewrite, like most.</summary>
    private bool IsNormal(TableRow row)
    {
        foreach (string cell in row.Cells)
        {
            if (!(mark == DecimalMark.Point ? NumberText.IsPlain(cell) : NumberText.IsDigits(cell)))
                return false;
        }
        return true;
    }

    /// <summary>The used cells are asked first.</summary>
    private DecimalMark MarkShownBy(TableRow row)
    {
        var cells = used.Select(column => row.Cells[column.Index]).Concat(row.Cells);
        return cells.Select(NumberText.Evidence).FirstOrDefault(shown => shown != DecimalMark.Unknown);
    }

    private bool MayRelease(Queue<TableRow> waiting)
    {
        if (waiting.Count == 0)
            return false;
        return waiting.Count > MaxWaiting || Undecided(waiting.Peek()) is null;
    }

    /// <summary>The column of a used cell that only the decimal mark can settle.</summary>
    private Column? Undecided(TableRow row)
    {
        if (mark != DecimalMark.Unknown)
            return null;
        return used.Find(column => NeedsMark(row.Cells[column.Index]));
    }

    /// <summary>Outside semicolon files, 1.234 is taken as written.</summary>
    private bool NeedsMark(string cell) =>
        NumberText.IsAmbiguous(cell) && (cell.Contains(',') || layout.Separator.Mark == ';');

    private TableRow Rewrite(TableRow row)
    {
        RefuseUndecided(row);
        foreach (Column column in used)
        {
            if (mark == DecimalMark.Unknown && NumberText.IsAmbiguous(row.Cells[column.Index]))
                mark = DecimalMark.Point;
            RefuseOtherMark(row, column);
        }
        for (int i = 0; i < row.Cells.Length; i++)
        {
            string cell = row.Cells[i];
            if (mark != DecimalMark.Unknown || !NumberText.IsAmbiguous(cell))
                row.Cells[i] = NumberText.Normal(cell, mark) ?? cell;
        }
        return row;
    }

    private void RefuseUndecided(TableRow row)
    {
        if (Undecided(row) is not { } column)
            return;
        string cause =
            $"{UserText.Quote(row.Cells[column.Index])} may have a decimal mark or grouped thousands. "
            + "Say which with --decimal point or --decimal comma.";
        throw error(row, column, cause);
    }

    private void RefuseOtherMark(TableRow row, Column column)
    {
        string cell = row.Cells[column.Index];
        if (NumberText.Normal(cell, mark) is not null || !NumberText.IsNumber(cell))
            return;
        string cause =
            $"{UserText.Quote(cell)} does not fit the decimal {mark.ToString().ToLowerInvariant()} of this file. "
            + "Correct it, or set the mark with --decimal.";
        throw error(row, column, cause);
    }
}
