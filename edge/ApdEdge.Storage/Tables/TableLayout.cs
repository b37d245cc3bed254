using System.Buffers;
using System.Text.RegularExpressions;

namespace ApdEdge.Storage;

/// <summary>Where a table's data begin, what its columns are called, and how its rows are cut.</summary>
/// <param name="Separator">Cuts the rows.</param>
/// <param name="Headers">One for each cell of a row; empty where a column has none.</param>
/// <param name="HeaderText">The header's line, which joined files repeat.</param>
/// <param name="Mark">The decimal mark, where the file declares it.</param>
/// <param name="IsLabView">Whether headers of further segments may follow.</param>
internal sealed partial record TableLayout(
    Separator Separator,
    string[] Headers,
    string? HeaderText,
    DecimalMark Mark,
    bool IsLabView
)
{
    /// <summary>The name that a column of counts gets if the file has no header.</summary>
    public const string BareCountsHeader = "counts";

    private const int MaxPreamble = 1000;

    /// <summary>What empty rows and ruled lines are made of.</summary>
    private static readonly SearchValues<char> Rules = SearchValues.Create(" \t\u00A0,;\"|-=+`");

    /// <summary>The lines above the first row, apart from the header.</summary>
    public IReadOnlyList<SourceLine> Preamble { get; private init; } = [];

    /// <summary>Whether several tabs may stand between two cells.</summary>
    public bool MayBeLinedUp => Separator == Separator.Tab && !IsLabView;

    public static bool IsBlankOrComment(SourceLine line)
    {
        if (line.Text is [>= '0' and <= '9', ..])
            return false;
        ReadOnlySpan<char> text = line.Text.AsSpan().TrimStart(" \t\u00A0\"");
        if (text is ['#' or '%', ..] or ['/', '/', ..])
            return !SpreadsheetError().IsMatch(text);
        if (text.ContainsAnyExcept(Rules))
            return false;
        // A lone sign stands where a number is missing.
        return line.Text.Trim() is not ("-" or "+");
    }

    /// <summary>Reads up to the first row of data, which is then the enumerator's current line.</summary>
    /// <param name="lines">The file.</param>
    /// <param name="name">Its name, for messages.</param>
    /// <param name="main">The column that every table must have.</param>
    /// <param name="ifBare">What one column with no header holds.</param>
    /// <param name="isMain">Whether a header names that column.</param>
    /// <param name="options">The user's hints.</param>
    public static TableLayout Find(
        IEnumerator<SourceLine> lines,
        string name,
        Quantity main,
        Quantity ifBare,
        Func<string, bool> isMain,
        TableOptions options
    )
    {
        var search = new LayoutSearch(name, main, ifBare, isMain, options);
        List<SourceLine> above = [];
        while (lines.MoveNext() && above.Count < MaxPreamble)
        {
            if (search.Take(lines.Current) is { } layout)
                return layout with { Preamble = above.FindAll(line => !search.IsPartOfHeader(line, layout)) };
            above.Add(lines.Current);
        }
        throw search.NoRows();
    }

    [GeneratedRegex(@"^#(N/A|NA\b|DIV|VALUE|REF|NUM|NAME|NULL|##+\s*($|[,;\t]\s*[0-9]))")]
    private static partial Regex SpreadsheetError();
}
