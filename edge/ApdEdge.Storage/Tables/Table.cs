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
    private const int MaxHeadersListed = 20;

    private readonly IEnumerator<SourceLine> lines;
    private readonly TableOptions options;
    private readonly RowCutter cutter;
    private readonly RowNormaliser normaliser;
    private readonly List<Column> used = [];

    /// <param name="stream">The file.</param>
    /// <param name="name">Its name, for messages.</param>
    /// <param name="mains">The table must have a column of one of these; a bare column of numbers is the last.</param>
    /// <param name="options">The user's hints.</param>
    /// <param name="beforeWaiting">Called before each read that may block.</param>
    public Table(Stream stream, string name, Quantity[] mains, TableOptions options, Action? beforeWaiting = null)
    {
        Name = UserText.Printable(name);
        this.options = options;
        lines = Separator.JoinQuoted(TextLines.Read(stream, Name, beforeWaiting), Name).GetEnumerator();

        Quantity main = mains.FirstOrDefault(options.Columns.ContainsKey, mains[0]);
        string? given = options.Columns.GetValueOrDefault(main);
        bool IsMain(string header) => given is null ? NamesAny(header, mains) : Same(header, given);
        TableLayout layout = TableLayout.Find(lines, Name, main, ifBare: mains[^1], IsMain, options);

        cutter = new RowCutter(lines, layout, Name);
        normaliser = new RowNormaliser(layout, used, Error);
        Headers = [.. cutter.Places.Select(place => layout.Headers[place])];
    }

    public string Name { get; }

    public string[] Headers { get; }

    /// <summary>The column of a quantity, if there is one. Find all columns before reading rows.</summary>
    public Column? Find(Quantity quantity)
    {
        string? given = options.Columns.GetValueOrDefault(quantity);
        int[] found = given is null ? ColumnsRecognisedAs(quantity) : ColumnsGivenAs(given);
        if (found.Length > 1)
            throw new InputException(
                $"{Name} has several columns of {quantity.Name}: {Listed(found.Select(i => Headers[i]))}. "
                    + $"Choose one with {quantity.Option}."
            );
        if (found is not [int index])
        {
            if (given is not null)
                throw new InputException($"{Name} has no column {UserText.Quote(given)}; found {Listed(Headers)}.");
            return null;
        }

        Column column = quantity.At(index, Headers[index], Name);
        used.Add(column);
        return column;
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
        var unused = Headers.Where((_, i) => !IsUsed(i)).Except(ResultColumns.AllNames);
        if (unused.FirstOrDefault(quantity.IsHintedBy) is { } header)
            throw new InputException(
                $"The column {UserText.Quote(header)} of {Name} may be the {quantity.Name}. "
                    + $"Say so with {quantity.Option}, or give {valueOption}."
            );
    }

    public double Value(TableRow row, Column column)
    {
        string text = row.Cells[column.Index];
        // The row's numbers are in normal form by now, so a cell in any other form is none.
        if (NumberText.Normal(text, DecimalMark.Point) == text)
        {
            double value = Dimension.Scale(NumberText.Value(text), column.Factor);
            if (double.IsFinite(value))
                return value;
        }
        string cause = text.Length == 0 ? "The cell is empty." : $"{UserText.Quote(text)} is not a number.";
        throw Error(row, column, cause);
    }

    public InputException Error(TableRow row, Column column, string cause) =>
        new($"Line {row.Line} of {Name}, column {UserText.Quote(column.Header)}: {cause}");

    public IEnumerable<TableRow> Rows() => normaliser.Normalise(cutter.Rows());

    public void Dispose() => lines.Dispose();

    /// <summary>A count rate will do for counts.</summary>
    private static bool NamesAny(string header, Quantity[] quantities)
    {
        if (quantities.Any(quantity => quantity.IsNamedBy(header)))
            return true;
        return quantities.Contains(Quantity.Counts) && Quantity.CountRate.IsNamedBy(header);
    }

    private static bool Same(string header, string given) =>
        header.Equals(given.Trim(), StringComparison.OrdinalIgnoreCase);

    private static string WithoutUnit(string header)
    {
        int unitStart = header.LastIndexOf(" (", StringComparison.Ordinal);
        return unitStart > 0 && header.EndsWith(')') ? header[..unitStart] : header;
    }

    private static string Listed(IEnumerable<string> headers) =>
        UserText.Printable(string.Join(", ", headers.Take(MaxHeadersListed)));

    private int[] ColumnsRecognisedAs(Quantity quantity) =>
        ColumnsWhere(i => quantity.IsNamedBy(Headers[i]) && !IsUsed(i));

    private int[] ColumnsGivenAs(string given)
    {
        int[] exact = ColumnsWhere(i => Same(Headers[i], given) || given == $"{cutter.Places[i] + 1}");
        if (exact.Length > 0)
            return exact;
        // A row of units has turned foo into foo (cps), but the user sees foo in the file.
        return ColumnsWhere(i => Same(WithoutUnit(Headers[i]), given));
    }

    private int[] ColumnsWhere(Func<int, bool> matches) => [.. Enumerable.Range(0, Headers.Length).Where(matches)];

    private bool IsUsed(int index) => used.Exists(column => column.Index == index);
}
