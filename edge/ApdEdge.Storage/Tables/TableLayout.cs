using System.Buffers;
using System.Text.RegularExpressions;
using ApdEdge.Instrument;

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
    private const int MaxPreamble = 1000;

    /// <summary>What empty rows and ruled lines are made of.</summary>
    private static readonly SearchValues<char> Rules = SearchValues.Create(" \t\u00A0,;\"|-=+`");

    public static bool IsBlankOrComment(SourceLine line) =>
        line.Text.AsSpan().TrimStart(" \t\u00A0\"") is var text
        && (!text.ContainsAnyExcept(Rules) || text is ['#' or '%', ..] or ['/', '/', ..])
        && !(line.Text.Trim() is "-" or "+")
        && !SpreadsheetError().IsMatch(text);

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
        List<(Separator Separator, string[] Cells)> candidates = [];
        SourceLine? header = null,
            stray = null,
            lastText = null,
            lastComment = null;
        DecimalMark mark = options.Mark;
        bool labView = false,
            inLabViewHeader = false,
            numbered = int.TryParse(options.Columns.GetValueOrDefault(main), out _);
        for (int seen = 0; lines.MoveNext() && seen < MaxPreamble; seen++)
        {
            SourceLine line = lines.Current;
            if (line.Text.StartsWith("LabVIEW Measurement", StringComparison.Ordinal))
                labView = inLabViewHeader = true;
            if (inLabViewHeader && LabViewMark().Match(line.Text) is { Success: true } declared)
                mark = declared.Groups[1].Value == "," ? DecimalMark.Comma : DecimalMark.Point;
            if (inLabViewHeader &= !line.Text.StartsWith("X_Value", StringComparison.Ordinal))
                continue;

            bool comment = IsBlankOrComment(line);
            if (!comment && FitUnder(candidates, line, isMain, labView) is { } fit)
            {
                return stray is { } bad
                    ? throw new InputException(
                        $"Line {bad.Number} of {name}, {UserText.Quote(bad.Text)}, has no number in the column of {main.Name}. Correct it, or start it with #."
                    )
                    : new TableLayout(fit.Separator, fit.Cells, header?.Text, mark, labView);
            }

            if (!comment && NumericCut(line, mark, labView || numbered) is var (separator, cells))
            {
                if (candidates.Count > 0 && stray is null && !IsBlankOrComment(header!.Value))
                    return new TableLayout(candidates[0].Separator, candidates[0].Cells, header?.Text, mark, labView);
                return Unrecognised(separator, cells, lastText, lastComment, line, name, main, ifBare, numbered) with
                {
                    Mark = mark,
                    IsLabView = labView,
                };
            }

            SourceLine bare = comment
                ? new(
                    line.Number,
                    line.Text.TrimStart(' ', '#', '%', '/'),
                    line.Cells?.Select(cell => cell.TrimStart(' ', '#')).ToArray()
                )
                : line;
            var cuts = Cuts(bare).Where(cut => cut.Cells.Any(isMain)).ToList();
            if (cuts.Count > 0 && !(comment && header is { } plain && !IsBlankOrComment(plain) && stray is null))
                (candidates, header, stray) = (cuts, line, null);
            else if (!comment && !AddUnits(candidates, line))
                stray ??= candidates.Count > 0 ? line : null;
            (lastText, lastComment) = comment ? (lastText, bare.Text.Length > 0 ? bare : lastComment) : (line, null);
        }
        throw new InputException(
            header is null && lastText is null ? $"{name} holds no table."
            : stray is { } first
                ? $"Line {first.Number} of {name}, {UserText.Quote(first.Text)}, has no number in the column of {main.Name}."
            : header is null
                ? $"No column of {main.Name} in {name}, and no row of numbers. Is it a table? Name the column with {main.Option}."
            : $"{name} has a header, but no rows."
        );
    }

    private static IEnumerable<(Separator Separator, string[] Cells)> Cuts(SourceLine line) =>
        line.Cells is not null
            ? [(Separator.None, line.Cells)]
            : Separator
                .All.Select(separator => (separator, Cells: separator.Split(line)))
                .Where(cut => cut.Cells.Length > 1 || cut.separator == Separator.None);

    /// <summary>The reading of the header under which this line is a row.</summary>
    private static (Separator Separator, string[] Cells)? FitUnder(
        List<(Separator Separator, string[] Cells)> candidates,
        SourceLine line,
        Func<string, bool> isMain,
        bool labView
    )
    {
        foreach (var (cut, headers) in candidates)
        {
            foreach (
                Separator separator in cut.Mark is ' ' or '\t' && !labView
                    ? [cut, Separator.Spaces, Separator.Spaces with { Wide = true }]
                    : new[] { cut }
            )
            {
                string[] cells = separator.Split(line),
                    named = [.. headers.Where(header => header.Length > 0)],
                    filled = [.. cells.Where(cell => cell.Length > 0)];
                if (
                    separator.Mark is '\t' or ' '
                    && !labView
                    && named.Length == filled.Length
                    && NumberText.IsNumber(filled[Array.FindIndex(named, header => isMain(header))])
                )
                    return (
                        separator,
                        separator.Mark == '\t'
                        && cells.Length == headers.Length
                        && cells.Zip(headers).All(pair => pair.First.Length > 0 == pair.Second.Length > 0)
                            ? headers
                            : named
                    );
                int place = Array.FindIndex(headers, header => isMain(header));
                if (
                    separator.Mark != ' '
                    && (cells.Length > 1 || separator == Separator.None)
                    && place < cells.Length
                    && NumberText.IsNumber(cells[place])
                )
                    return (separator, headers);
            }
        }
        return null;
    }

    /// <summary>How the line is cut if it is a row of data; null if it is text.</summary>
    private static (Separator Separator, string[] Cells)? NumericCut(
        SourceLine line,
        DecimalMark mark,
        bool someSuffice
    )
    {
        // Nobody writes two columns as 1000,000.
        bool decimalComma = mark == DecimalMark.Comma || PaddedDecimals().IsMatch(line.Text);
        foreach (var (separator, cells) in Cuts(line).Where(cut => cut.Separator.Mark != ',' || !decimalComma))
        {
            int numbers = cells.Count(NumberText.IsNumber),
                filled = cells.Count(cell => cell.Length > 0);
            if (numbers > 0 && (numbers == filled || (separator.Mark != ' ' && (someSuffice || numbers * 2 > filled))))
                return (separator, cells);
        }
        return null;
    }

    /// <summary>Joins a row of units to the headers above it.</summary>
    private static bool AddUnits(List<(Separator Separator, string[] Cells)> candidates, SourceLine line)
    {
        foreach (var (separator, headers) in candidates)
        {
            string[] units = [.. separator.Split(line).Select(unit => unit.Trim('(', ')', '[', ']'))];
            if (
                units.Length != headers.Length
                || !units.Any(unit =>
                    (Dimension.Frequency.Factor(unit) ?? Dimension.Time.Factor(unit)) is not null
                    || unit is "1/s" or "cps" or "counts"
                )
                || units.Any(unit => unit != "1" && NumberText.IsNumber(unit))
            )
            {
                continue;
            }
            string[] joined =
            [
                .. headers.Zip(units, (header, unit) =>
                    unit is "" or "1"
                    || header.TrimEnd(')', ']').EndsWith(unit, StringComparison.OrdinalIgnoreCase) && unit != "s"
                    || header.EndsWith("_s", StringComparison.Ordinal) && unit == "s"
                        ? header
                        : $"{header} ({unit})"
                ),
            ];
            candidates.Clear();
            candidates.Add((separator, joined));
            return true;
        }
        return false;
    }

    /// <summary>Numbers came before any known header: a bare column, columns that the user has numbered, or an error.</summary>
    private static TableLayout Unrecognised(
        Separator separator,
        string[] cells,
        SourceLine? lastText,
        SourceLine? lastComment,
        SourceLine line,
        string name,
        Quantity main,
        Quantity ifBare,
        bool numbered
    )
    {
        string[]? headers = (
            lastText
            ?? (cells.Length > 1 && lastComment is { } above && separator.Split(above).Length > 1 ? lastComment : null)
        )
            is { } text
            ? separator.Split(text)
            : null;
        if (numbered)
        {
            return new TableLayout(
                separator,
                headers?.Length >= cells.Length ? headers : [.. cells.Select((_, i) => $"column_{i + 1}")],
                lastText?.Text,
                default,
                false
            );
        }
        if (headers is null && cells.Count(cell => cell.Length > 0) == 1)
            return new TableLayout(
                separator,
                [.. cells.Select(cell => cell.Length > 0 ? ifBare.Name.Replace(' ', '_') : "")],
                null,
                default,
                false
            );

        throw new InputException(
            headers is not null
                ? $"No column of {main.Name} in {name}; found {UserText.Printable(string.Join(", ", headers.Where(header => header.Length > 0).Take(20)))}. Name one with {main.Option}."
                : $"Line {line.Number} of {name}, {UserText.Quote(line.Text)}, has {cells.Length} columns and no header. Give the number of one with {main.Option}"
                    + (
                        separator.Mark == ',' && cells.Length == 2
                            ? ", or, if it is one number, add --decimal comma."
                            : "."
                    )
        );
    }

    [GeneratedRegex(@"^\s*[0-9]+,(0[0-9]+|[0-9]{2,}[eE][-+][0-9]+)\s*$")]
    private static partial Regex PaddedDecimals();

    [GeneratedRegex(@"^Decimal_Separator.([.,])")]
    private static partial Regex LabViewMark();

    [GeneratedRegex(@"^#(N/A|NA\b|DIV|VALUE|REF|NUM|NAME|NULL|##+\s*($|[,;\t]\s*[0-9]))")]
    private static partial Regex SpreadsheetError();
}
