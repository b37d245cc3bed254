using System.Text;
using ApdEdge.Instrument;

namespace ApdEdge.Storage;

/// <summary>What the user says about a table that cannot be guessed.</summary>
internal sealed record TableOptions
{
    /// <summary>A header, or a column's number from 1.</summary>
    public Dictionary<Quantity, string> Columns { get; init; } = [];

    public DecimalMark Mark { get; init; }

    /// <summary>The unit of the counts, where the file leaves it open.</summary>
    public HeaderUnit? CountsUnit { get; init; }

    /// <summary>Of text that is not Unicode; by default the Western one.</summary>
    public Encoding? CodePage { get; init; }

    /// <summary>Takes what the user should know, though it is no error.</summary>
    public Action<string>? Note { get; init; }
}

/// <summary>A row with one cell per header, its numbers rewritten with a decimal point.</summary>
internal readonly record struct TableRow(long Line, string[] Cells);

/// <summary>A lab's table, read row by row in constant memory.</summary>
internal sealed class Table : IDisposable
{
    private const int MaxHeadersListed = 20;

    private readonly IEnumerator<SourceLine> lines;
    private readonly TableOptions options;
    private readonly TableLayout layout;
    private readonly ColumnUnits units;
    private readonly RowCutter cutter;
    private readonly IEnumerator<TableRow> cutRows;
    private readonly List<TableRow> previewed = [];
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
        lines = Separator
            .JoinQuoted(TextLines.Read(stream, Name, beforeWaiting, options.CodePage), Name)
            .GetEnumerator();

        Quantity main = mains.FirstOrDefault(options.Columns.ContainsKey, mains[0]);
        string? given = options.Columns.GetValueOrDefault(main);
        bool IsMain(string header) => given is null ? NamesAny(header, mains) : Same(header, given);
        layout = TableLayout.Find(lines, Name, main, ifBare: mains[^1], IsMain, options);

        Preamble = new Preamble(layout.Preamble, Name);
        units = new ColumnUnits(Name, Preamble, options.CountsUnit);
        cutter = new RowCutter(lines, layout, Name, Note, comment => CommentMet?.Invoke(comment));
        cutRows = cutter.Rows().GetEnumerator();
        normaliser = new RowNormaliser(layout, used, Error);
        Headers = [.. cutter.Places.Select(place => layout.Headers[place])];
    }

    /// <summary>A comment among the rows, or after them.</summary>
    public event Action<SourceLine>? CommentMet;

    public string Name { get; }

    public Preamble Preamble { get; }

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

        return Use(units.ColumnOf(quantity, index, Headers[index], Labelled(index)));
    }

    /// <summary>The column of a quantity that only serves as a check, if just one is named and understood.</summary>
    public Column? FindSole(Quantity quantity, Naming least)
    {
        if (ColumnsRecognisedAs(quantity) is not [int index] || quantity.NamingBy(Labelled(index)) < least)
            return null;
        HeaderUnit? unit = quantity.UnitIn(Labelled(index), out _);
        return unit is null ? null : Use(quantity.At(index, Headers[index], unit));
    }

    public bool IsChosen(Quantity quantity) => options.Columns.ContainsKey(quantity);

    public bool Names(Quantity quantity) => NamingOf(quantity) != Naming.None;

    public Naming NamingOf(Quantity quantity) =>
        IsChosen(quantity)
            ? Naming.Exact
            : Enumerable.Range(0, Headers.Length).Max(i => quantity.NamingBy(Labelled(i)));

    public Column Require(Quantity quantity) => Find(quantity) ?? throw Missing(quantity);

    public InputException Missing(Quantity quantity) =>
        new($"No column of {quantity.Name} in {Name}; found {Listed(Headers)}. Name one with {quantity.Option}.");

    /// <summary>The columns that have not been found, and are not results of this program.</summary>
    public IEnumerable<(int Index, string Header)> UnusedColumns() =>
        Headers.Index().Where(column => !IsUsed(column.Index) && !ResultColumns.AllNames.Contains(column.Item));

    /// <summary>Refuses to fall back on a default beside a column that may hold the real value.</summary>
    public void RefuseGuess(Quantity quantity, Func<string, HeaderUnit, bool> mayBe, string valueOption)
    {
        foreach (var (index, header) in UnusedColumns())
        {
            if (mayBe(header, Clues.UnitOf(Labelled(index))))
                throw new InputException(
                    $"The column {UserText.Quote(header)} of {Name} may be the {quantity.Name}. "
                        + $"Say so with {quantity.Option}, or give {valueOption}."
                );
        }
    }

    public void Note(string text) => options.Note?.Invoke(text);

    /// <summary>The first rows as they are written, which <see cref="Rows"/> gives again. Take few.</summary>
    public IEnumerable<TableRow> Preview()
    {
        for (int i = 0; i < previewed.Count || PreviewAnother(); i++)
            yield return previewed[i];
    }

    /// <summary>The number in a previewed cell. While the decimal mark is open, a comma is one.</summary>
    public double? Glance(string cell)
    {
        DecimalMark likelier = cell.Contains(',') ? DecimalMark.Comma : DecimalMark.Point;
        DecimalMark mark = layout.Mark == DecimalMark.Unknown ? likelier : layout.Mark;
        string? normal = NumberText.Normal(cell, mark) ?? NumberText.Normal(cell, DecimalMark.Point);
        return normal is null ? null : NumberText.Value(normal);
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

    /// <summary>Whether a row is marked as one from the simulated bench.</summary>
    public bool SaysSimulated(TableRow row)
    {
        int index = Array.IndexOf(Headers, "simulated");
        return index >= 0 && row.Cells[index].Equals("true", StringComparison.OrdinalIgnoreCase);
    }

    public InputException Error(TableRow row, Column column, string cause) =>
        new($"Line {row.Line} of {Name}, column {UserText.Quote(column.Header)}: {cause}");

    public IEnumerable<TableRow> Rows() => normaliser.Normalise(CutRows());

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

    private bool PreviewAnother()
    {
        if (!cutRows.MoveNext())
            return false;
        previewed.Add(cutRows.Current);
        return true;
    }

    private IEnumerable<TableRow> CutRows()
    {
        foreach (TableRow row in previewed)
            yield return row;
        while (cutRows.MoveNext())
            yield return cutRows.Current;
    }

    /// <summary>A header with the unit that LabVIEW keeps on another line.</summary>
    private string Labelled(int index) =>
        Preamble.UnitLabel(cutter.Places[index], layout.Separator) is { } unit
            ? $"{Headers[index]} ({unit})"
            : Headers[index];

    private Column Use(Column column)
    {
        used.Add(column);
        return column;
    }

    private int[] ColumnsRecognisedAs(Quantity quantity)
    {
        int[] Named(Naming naming) => ColumnsWhere(i => !IsUsed(i) && quantity.NamingBy(Labelled(i)) == naming);
        return Named(Naming.Exact) is { Length: > 0 } exact ? exact : Named(Naming.Loose);
    }

    /// <summary>From 1, as a person counts: doubled tabs line columns up, but doubled commas leave one empty.</summary>
    private bool HasNumber(int index, string given)
    {
        if (!int.TryParse(given, out int number))
            return false;
        bool countsAsSeen = layout.MayBeLinedUp && number <= Headers.Length;
        return number == 1 + (countsAsSeen ? index : cutter.Places[index]);
    }

    private int[] ColumnsGivenAs(string given)
    {
        int[] exact = ColumnsWhere(i => Same(Headers[i], given) || HasNumber(i, given));
        if (exact.Length > 0)
            return exact;
        // A row of units has turned foo into foo (cps), but the user sees foo in the file.
        return ColumnsWhere(i => Same(WithoutUnit(Headers[i]), given));
    }

    private int[] ColumnsWhere(Func<int, bool> matches) => [.. Enumerable.Range(0, Headers.Length).Where(matches)];

    private bool IsUsed(int index) => used.Exists(column => column.Index == index);
}
