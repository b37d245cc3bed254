namespace ApdEdge.Storage;

/// <summary>A line that names the main column. Only a row beneath it shows which way to cut it is right.</summary>
/// <param name="line">The line as it stands in the file.</param>
/// <param name="cuts">The ways to cut it that name the main column, the likeliest first.</param>
/// <param name="isMain">Whether a header names that column.</param>
internal sealed class HeaderLine(SourceLine line, Cut[] cuts, Predicate<string> isMain)
{
    /// <summary>What the main column's header became when a row of units was added to it.</summary>
    private readonly HashSet<string> mainWithUnit = [];

    private Cut[] candidates = cuts;

    public string Text => line.Text;

    public Cut LikeliestCut => candidates[0];

    /// <summary>The first line beneath it that was neither a comment, nor units, nor a row.</summary>
    public SourceLine? Stray { get; private set; }

    /// <summary>The number of the line that gave its units.</summary>
    public long? UnitsLine { get; private set; }

    /// <summary>Whether nothing speaks against it: it is no comment, and no stray line has followed.</summary>
    public bool IsFirm => Stray is null && !TableLayout.IsBlankOrComment(line);

    /// <summary>The rows' separator and the headers under which this line is a row; null if there are none.</summary>
    public Cut? Fit(SourceLine row, bool labView)
    {
        foreach (Cut headers in candidates)
        {
            // Columns that are lined up for the eye may mix tabs and spaces, and have several between two cells.
            bool linedUp = headers.Separator.Mark is ' ' or '\t' && !labView;
            Separator[] separators = linedUp
                ? [headers.Separator, Separator.Spaces, Separator.WideSpaces]
                : [headers.Separator];
            foreach (Separator separator in separators)
            {
                Cut cells = Cut.Of(row, separator);
                if (linedUp && FitsByOrder(headers, cells))
                    return new Cut(separator, HaveSameGaps(headers, cells) ? headers.Cells : headers.Filled);
                if (FitsByPlace(headers, cells))
                    return new Cut(separator, headers.Cells);
            }
        }
        return null;
    }

    /// <summary>Takes a line of text beneath it, which is a row of units or else a stray.</summary>
    public void TakeText(SourceLine text)
    {
        if (!TakeUnits(text, AreUnits))
            Stray ??= text;
    }

    /// <summary>Takes the line right beneath it, if that has nothing but known units.</summary>
    public bool TakeOnlyUnits(SourceLine text)
    {
        static bool AreAllKnown(string[] cells) =>
            AreUnits(cells) && cells.All(cell => HeaderUnit.Parse(cell) is not null);
        return text.Number == line.Number + 1 && TakeUnits(text, AreAllKnown);
    }

    private static bool HaveSameGaps(Cut headers, Cut row)
    {
        if (row.Separator != Separator.Tab)
            return false;
        return headers.Cells.Select(string.IsNullOrEmpty).SequenceEqual(row.Cells.Select(string.IsNullOrEmpty));
    }

    /// <summary>The only number that may be among them is 1, the unit of a plain number.</summary>
    private static bool AreUnits(string[] cells) =>
        cells.Any(IsKnownUnit) && !cells.Any(cell => cell != "1" && NumberText.IsNumber(cell));

    private static bool IsKnownUnit(string text) => text is not ("" or "1") && HeaderUnit.Parse(text) is not null;

    private static string WithUnit(string header, string unit) =>
        unit is "" or "1" || EndsInUnit(header, unit) ? header : $"{header} ({unit})";

    private static bool EndsInUnit(string header, string unit)
    {
        // Many names end in an s or an m that is no unit, and kHz ends in Hz.
        return HeaderReading
            .Of(header)
            .Any(reading => reading.UnitText.TrimStart('/').Equals(unit, StringComparison.OrdinalIgnoreCase));
    }

    private bool TakeUnits(SourceLine text, Predicate<string[]> areUnits)
    {
        foreach (Cut headers in candidates)
        {
            string[] units = [.. headers.Separator.Split(text).Select(unit => unit.Trim('(', ')', '[', ']'))];
            if (units.Length == headers.Cells.Length && areUnits(units))
            {
                AddUnits(headers, units);
                UnitsLine = text.Number;
                return true;
            }
        }
        return false;
    }

    private void AddUnits(Cut headers, string[] units)
    {
        string[] withUnits = [.. headers.Cells.Zip(units, WithUnit)];
        mainWithUnit.Add(withUnits[MainPlace(headers.Cells)]);
        candidates = [new Cut(headers.Separator, withUnits)];
    }

    private int MainPlace(string[] headers) =>
        Array.FindIndex(headers, header => isMain(header) || mainWithUnit.Contains(header));

    /// <summary>Whether the main column has a number, with empty cells left out on both sides.</summary>
    private bool FitsByOrder(Cut headers, Cut row)
    {
        string[] names = headers.Filled;
        string[] values = row.Filled;
        return names.Length == values.Length && NumberText.IsNumberOrNaN(values[MainPlace(names)]);
    }

    /// <summary>Whether the main column has a number, with empty cells counted, which spaces cannot show.</summary>
    private bool FitsByPlace(Cut headers, Cut row)
    {
        if (row.Separator.Mark == ' ' || !row.Applies)
            return false;
        int place = MainPlace(headers.Cells);
        return place < row.Cells.Length && NumberText.IsNumberOrNaN(row.Cells[place]);
    }
}
