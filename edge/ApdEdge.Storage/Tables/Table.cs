using ApdEdge.Instrument;

namespace ApdEdge.Storage;

/// <summary>What the user says about a table that cannot be guessed.</summary>
internal sealed record TableOptions
{
    /// <summary>A header, or a column's number from 1.</summary>
    public Dictionary<Quantity, string> Columns { get; init; } = [];

    public DecimalMark Mark { get; init; }
}

/// <summary>A row with one cell per header, its numbers rewritten with a decimal point.</summary>
internal readonly record struct TableRow(long Line, string[] Cells);

/// <summary>A lab's table, read row by row in constant memory.</summary>
internal sealed class Table : IDisposable
{
    /// <summary>Rows that may wait for a later one to show what their 1,234 means.</summary>
    private const int MaxUndecided = 1000;

    private readonly IEnumerator<SourceLine> lines;
    private readonly TableLayout layout;
    private readonly TableOptions options;
    private readonly int[] kept;
    private readonly List<Column> used = [];
    private DecimalMark mark;

    /// <param name="stream">The file.</param>
    /// <param name="name">Its name, for messages.</param>
    /// <param name="mains">The table must have a column of one of these; a bare column of numbers is the last.</param>
    /// <param name="options">The user's hints.</param>
    /// <param name="beforeWaiting">Called before each read that may block.</param>
    public Table(Stream stream, string name, Quantity[] mains, TableOptions options, Action? beforeWaiting = null)
    {
        (Name, this.options) = (UserText.Printable(name), options);
        lines = Separator.JoinQuoted(TextLines.Read(stream, Name, beforeWaiting), Name).GetEnumerator();
        Quantity main = mains.FirstOrDefault(options.Columns.ContainsKey, mains[0]);
        layout = TableLayout.Find(
            lines,
            Name,
            main,
            mains[^1],
            header =>
                options.Columns.TryGetValue(main, out string? given)
                    ? Same(header, given)
                    : mains.Any(quantity =>
                        quantity.IsNamedBy(header)
                        || (quantity == Quantity.Counts && Quantity.CountRate.IsNamedBy(header))
                    ),
            options
        );
        mark = layout.Mark;
        string[] first = layout.Separator.Split(lines.Current);
        kept =
        [
            .. Enumerable
                .Range(0, layout.Headers.Length)
                .Where(i => layout.Headers[i].Length > 0 || first.ElementAtOrDefault(i)?.Length > 0),
        ];
        Headers = [.. kept.Select(i => layout.Headers[i])];
    }

    public string Name { get; }

    public string[] Headers { get; }

    /// <summary>The column of a quantity, if there is one. Find all columns before reading rows.</summary>
    public Column? Find(Quantity quantity)
    {
        int[] found =
        [
            .. Enumerable
                .Range(0, Headers.Length)
                .Where(i =>
                    options.Columns.TryGetValue(quantity, out string? given)
                        ? Same(Headers[i], given) || given == $"{kept[i] + 1}"
                        : quantity.IsNamedBy(Headers[i]) && used.All(column => column.Index != i)
                ),
        ];
        if (found.Length > 1)
            throw new InputException(
                $"{Name} has several columns of {quantity.Name}: {Listed(found.Select(i => Headers[i]))}. Choose one with {quantity.Option}."
            );
        if (found is not [int index])
        {
            return options.Columns.TryGetValue(quantity, out string? given)
                ? throw new InputException($"{Name} has no column {UserText.Quote(given)}; found {Listed(Headers)}.")
                : null;
        }
        used.Add(quantity.At(index, Headers[index], Name));
        return used[^1];
    }

    public bool Names(Quantity quantity) => options.Columns.ContainsKey(quantity) || Headers.Any(quantity.IsNamedBy);

    public Column Require(Quantity quantity) =>
        Find(quantity)
        ?? throw new InputException(
            $"No column of {quantity.Name} in {Name}; found {Listed(Headers)}. Name one with {quantity.Option}."
        );

    /// <summary>Refuses to fall back on a default beside a column that may hold the real value.</summary>
    public void RefuseGuess(Quantity quantity, string valueOption)
    {
        if (
            Headers
                .Where((_, i) => used.All(column => column.Index != i))
                .Except(ResultColumns.Names)
                .FirstOrDefault(quantity.IsHintedBy) is
            { } header
        )
            throw new InputException(
                $"The column {UserText.Quote(header)} of {Name} may be the {quantity.Name}. Say so with {quantity.Option}, or give {valueOption}."
            );
    }

    public double Value(TableRow row, Column column)
    {
        string text = row.Cells[column.Index];
        return
            NumberText.Normal(text, DecimalMark.Point) is { } normal
            && normal == text
            && Dimension.Scale(NumberText.Value(normal), column.Factor) is var value
            && double.IsFinite(value)
            ? value
            : throw Error(
                row,
                column,
                text.Length == 0 ? "The cell is empty." : $"{UserText.Quote(text)} is not a number."
            );
    }

    public InputException Error(TableRow row, Column column, string cause) =>
        new($"Line {row.Line} of {Name}, column {UserText.Quote(column.Header)}: {cause}");

    public IEnumerable<TableRow> Rows()
    {
        Queue<TableRow> undecided = [];
        foreach (TableRow row in RawRows())
        {
            undecided.Enqueue(row);
            if (mark == DecimalMark.Unknown)
                mark = used.Select(column => row.Cells[column.Index])
                    .Concat(row.Cells)
                    .Select(NumberText.Evidence)
                    .FirstOrDefault(shown => shown != DecimalMark.Unknown);
            while (undecided.TryPeek(out TableRow next) && (Undecided(next) is null || undecided.Count > MaxUndecided))
                yield return Normalised(undecided.Dequeue());
        }
        while (undecided.Count > 0)
            yield return Normalised(undecided.Dequeue());
    }

    public void Dispose() => lines.Dispose();

    private static bool Same(string header, string given) =>
        header.Equals(given.Trim(), StringComparison.OrdinalIgnoreCase);

    private static string Listed(IEnumerable<string> headers) =>
        UserText.Printable(string.Join(", ", headers.Take(20)));

    /// <summary>
    /// A used cell that only the decimal mark can settle. Outside semicolon files, 1.234 is taken as written.
    /// </summary>
    private Column? Undecided(TableRow row) =>
        mark != DecimalMark.Unknown
            ? null
            : used.Find(column =>
                row.Cells[column.Index] is var cell
                && NumberText.IsAmbiguous(cell)
                && (cell.Contains(',') || layout.Separator.Mark == ';')
            );

    private TableRow Normalised(TableRow row)
    {
        if (Undecided(row) is { } open)
            throw Error(
                row,
                open,
                $"{UserText.Quote(row.Cells[open.Index])} may have a decimal mark or grouped thousands. Say which with --decimal point or --decimal comma."
            );
        foreach (Column column in used)
        {
            string cell = row.Cells[column.Index];
            if (mark == DecimalMark.Unknown && NumberText.IsAmbiguous(cell))
                mark = DecimalMark.Point;
            if (NumberText.Normal(cell, mark) is null && NumberText.IsNumber(cell))
                throw Error(
                    row,
                    column,
                    $"{UserText.Quote(cell)} does not fit the decimal {mark.ToString().ToLowerInvariant()} of this file. Correct it, or set the mark with --decimal."
                );
        }
        for (int i = 0; i < row.Cells.Length; i++)
        {
            if (mark != DecimalMark.Unknown || !NumberText.IsAmbiguous(row.Cells[i]))
                row.Cells[i] = NumberText.Normal(row.Cells[i], mark) ?? row.Cells[i];
        }
        return row;
    }

    private IEnumerable<TableRow> RawRows()
    {
        bool inSegmentHeader = false;
        do
        {
            SourceLine line = lines.Current;
            if (layout.IsLabView && (inSegmentHeader || line.Text.StartsWith("Channels", StringComparison.Ordinal)))
                inSegmentHeader = line.Text != layout.HeaderText;
            else if (!TableLayout.IsBlankOrComment(line) && line.Text != layout.HeaderText)
                yield return new TableRow(line.Number, Align(line, layout.Separator.Split(line)));
        } while (lines.MoveNext());
        if (inSegmentHeader)
            throw new InputException(
                $"{Name} ends in a LabVIEW segment whose columns differ from the first one's, or which is cut off."
            );
    }

    private string[] Align(SourceLine line, string[] cells)
    {
        int expected = layout.Headers.Length;
        if (
            layout.Separator == Separator.Tab
            && !layout.IsLabView
            && cells.Count(cell => cell.Length > 0) == kept.Length
        )
            return cells.Length == kept.Length ? cells : [.. cells.Where(cell => cell.Length > 0)];
        if (cells.Length == kept.Length && expected == kept.Length)
            return cells;

        // A short row could have lost any of its cells. Only LabVIEW's last column, the comment, is known to be
        // optional.
        if (
            cells.Length < kept[^1] + (layout.IsLabView ? 0 : 1)
            || cells.Where((cell, i) => cell.Length > 0 && !kept.Contains(i)).Any()
        )
        {
            string hint =
                layout.Separator.Mark == ',' && cells.Length > expected
                    ? " Decimal commas need quotes, or another separator."
                    : "";
            throw new InputException(
                $"Line {line.Number} of {Name} has {cells.Length} cells, which do not match the header's {expected}.{hint}"
            );
        }
        return [.. kept.Select(i => i < cells.Length ? cells[i] : "")];
    }
}
