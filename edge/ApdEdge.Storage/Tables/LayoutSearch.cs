using System.Text.RegularExpressions;
using ApdEdge.Instrument;

namespace ApdEdge.Storage;

/// <summary>Takes a file's lines one by one, until the first row of data shows the table's layout.</summary>
/// <remarks>The parameters are those of <see cref="TableLayout.Find"/>.</remarks>
internal sealed partial class LayoutSearch(
    string name,
    Quantity main,
    Quantity ifBare,
    Func<string, bool> isMain,
    TableOptions options
)
{
    private const int MaxHeadersListed = 20;

    /// <summary>Whether the user has given the main column by its number.</summary>
    private readonly bool numbered = int.TryParse(options.Columns.GetValueOrDefault(main), out _);

    private DecimalMark mark = options.Mark;
    private bool labView;
    private bool inLabViewHeader;
    private HeaderLine? header;

    /// <summary>Then what joined files repeat is only a title.</summary>
    private bool hasNoHeader;

    // If no header is recognised, one of these may still be it. The comment is one that came after the text.
    private SourceLine? lastText;
    private SourceLine? lastComment;

    /// <summary>The layout, if this line is the first row of data.</summary>
    public TableLayout? Take(SourceLine line)
    {
        FollowLabViewHeader(line.Text);
        if (inLabViewHeader)
            return null;
        if (TableLayout.IsBlankOrComment(line))
        {
            TakeComment(line);
            return null;
        }

        if (header?.Fit(line, labView) is { } headers)
        {
            if (header.Stray is { } stray)
                throw new InputException($"{NoNumberIn(stray)} Correct it, or start it with #.");
            return Layout(headers, header.Text);
        }

        if (CutAsNumbers(line) is { } row)
            return header is { IsFirm: true }
                ? Layout(header.LikeliestCut, header.Text)
                : WithoutKnownHeader(line, row);

        TakeText(line);
        return null;
    }

    /// <summary>Whether a line became the layout's header, or its row of units.</summary>
    public bool IsPartOfHeader(SourceLine line, TableLayout layout)
    {
        if (hasNoHeader)
            return false;
        bool isOurs = header is not null && header.Text == layout.HeaderText;
        return line.Text == layout.HeaderText || (isOurs && header!.UnitsLine == line.Number);
    }

    /// <summary>Says why the lines taken gave no layout.</summary>
    public InputException NoRows()
    {
        if (header?.Stray is { } stray)
            return new(NoNumberIn(stray));
        if (header is not null)
            return new($"{name} has a header, but no rows.");
        if (lastText is null)
            return new($"{name} holds no table.");
        return new(
            $"No column of {main.Name} in {name}, and no row of numbers. "
                + $"Is it a table? Name the column with {main.Option}."
        );
    }

    private void FollowLabViewHeader(string text)
    {
        if (text.StartsWith("LabVIEW Measurement", StringComparison.Ordinal))
        {
            labView = true;
            inLabViewHeader = true;
        }
        if (!inLabViewHeader)
            return;

        Match declared = LabViewMark().Match(text);
        if (declared.Success)
            mark = declared.Groups["mark"].Value == "," ? DecimalMark.Comma : DecimalMark.Point;
        // The names of the columns follow it.
        if (text.StartsWith("X_Value", StringComparison.Ordinal))
            inLabViewHeader = false;
    }

    private void TakeComment(SourceLine line)
    {
        string text = line.Text.TrimStart(' ', '#', '%', '/');
        string[]? cells = line.Cells?.Select(cell => cell.TrimStart(' ', '#')).ToArray();
        var content = new SourceLine(line.Number, text, cells);
        if (header?.TakeOnlyUnits(content) == true)
            return;
        if (header is not { IsFirm: true })
            header = AsHeader(line, content) ?? header;
        if (text.Length > 0)
            lastComment = content;
    }

    private void TakeText(SourceLine line)
    {
        // A row of units such as "ms, counts" would pass for a header.
        if (header?.TakeOnlyUnits(line) == true)
            return;
        if (AsHeader(line, content: line) is { } later)
            header = later;
        else
            header?.TakeText(line);
        lastText = line;
        lastComment = null;
    }

    /// <summary>
    /// Null if the content, which is the line without a comment's mark, does not name the main column.
    /// </summary>
    private HeaderLine? AsHeader(SourceLine line, SourceLine content)
    {
        Cut[] cuts = [.. Cut.AllOf(content).Where(cut => cut.Cells.Any(isMain))];
        return cuts.Length > 0 ? new HeaderLine(line, cuts, isMain.Invoke) : null;
    }

    /// <summary>How the line is cut if it is a row of data; null if it is text.</summary>
    private Cut? CutAsNumbers(SourceLine line)
    {
        // Nobody writes two columns as 1000,000.
        bool decimalComma = mark == DecimalMark.Comma || PaddedDecimals().IsMatch(line.Text);
        return Cut.AllOf(line).Where(cut => cut.Separator.Mark != ',' || !decimalComma).FirstOrDefault(IsData);
    }

    private bool IsData(Cut cut)
    {
        int numbers = cut.Cells.Count(NumberText.IsNumberOrNaN);
        int filled = cut.Filled.Length;
        if (numbers == 0)
            return false;
        if (numbers == filled)
            return true;
        // Any sentence with numbers in it would pass, cut at its spaces.
        if (cut.Separator.Mark == ' ')
            return cut.Filled.All(cell => NumberText.IsNumberOrNaN(cell) || TimeAxis.IsCalendarCell(cell));
        return labView || numbered || numbers * 2 > filled;
    }

    /// <summary>
    /// Numbers came before any known header: a bare column, columns that the user has numbered, or an error.
    /// </summary>
    private TableLayout WithoutKnownHeader(SourceLine line, Cut row)
    {
        Cut? above = HeadersAbove(row);
        if (numbered)
        {
            if (above is not null && above.Cells.Length >= row.Cells.Length)
                return Layout(above, lastText?.Text);
            hasNoHeader = true;
            return Layout(Numbered(row), lastText?.Text);
        }
        if (above is not null)
            throw NoMainAmong(above);
        if (row.Filled.Length != 1)
            throw NoHeaderFor(line, row);

        string bareName = ifBare.Name.Replace(' ', '_');
        string[] names = [.. row.Cells.Select(cell => cell.Length > 0 ? bareName : "")];
        return Layout(new Cut(row.Separator, names), headerText: null);
    }

    /// <summary>Names for a row's columns. The gap between doubled tabs is none.</summary>
    private Cut Numbered(Cut row)
    {
        bool linedUp = row.Separator == Separator.Tab && !labView;
        string[] names = new string[row.Cells.Length];
        int columns = 0;
        foreach (var (place, cell) in row.Cells.Index())
        {
            bool isGap = linedUp && cell.Length == 0;
            if (!isGap)
                columns++;
            names[place] = isGap ? "" : $"column_{columns}";
        }
        return new Cut(row.Separator, names);
    }

    /// <summary>A comment passes for a header only if both it and the row have several cells.</summary>
    private Cut? HeadersAbove(Cut row)
    {
        if (lastText is { } text)
            return Cut.Of(text, row.Separator);
        if (lastComment is not { } comment || row.Cells.Length <= 1)
            return null;
        Cut headers = Cut.Of(comment, row.Separator);
        return headers.Cells.Length > 1 ? headers : null;
    }

    private TableLayout Layout(Cut headers, string? headerText) =>
        new(headers.Separator, headers.Cells, headerText, mark, labView);

    private string NoNumberIn(SourceLine line) =>
        $"Line {line.Number} of {name}, {UserText.Quote(line.Text)}, has no number in the column of {main.Name}.";

    private InputException NoMainAmong(Cut headers)
    {
        string found = UserText.Printable(string.Join(", ", headers.Filled.Take(MaxHeadersListed)));
        return new($"No column of {main.Name} in {name}; found {found}. Name one with {main.Option}.");
    }

    private InputException NoHeaderFor(SourceLine line, Cut row)
    {
        bool mayBeOneNumber = row.Separator.Mark == ',' && row.Cells.Length == 2;
        string otherwise = mayBeOneNumber ? ", or, if it is one number, add --decimal comma" : "";
        return new(
            $"Line {line.Number} of {name}, {UserText.Quote(line.Text)}, has {row.Cells.Length} columns and no header. "
                + $"Give the number of one with {main.Option}{otherwise}."
        );
    }

    [GeneratedRegex(@"^\s*[0-9]+,(0[0-9]+|[0-9]{2,}[eE][-+][0-9]+)\s*$")]
    private static partial Regex PaddedDecimals();

    [GeneratedRegex(@"^Decimal_Separator.(?<mark>[.,])")]
    private static partial Regex LabViewMark();
}
