namespace ApdEdge.Storage;

/// <summary>A line's cells under one separator.</summary>
internal sealed record Cut(Separator Separator, string[] Cells)
{
    /// <summary>The cells that are not empty.</summary>
    public string[] Filled => [.. Cells.Where(cell => cell.Length > 0)];

    /// <summary>False if the line does not have the separator.</summary>
    public bool Applies => Cells.Length > 1 || Separator == Separator.None;

    /// <summary>Each way to cut a line, in order of preference. The last leaves it whole.</summary>
    public static IEnumerable<Cut> AllOf(SourceLine line)
    {
        if (line.Cells is not null)
            return [new Cut(Separator.None, line.Cells)];
        return Separator.All.Select(separator => Of(line, separator)).Where(cut => cut.Applies);
    }

    public static Cut Of(SourceLine line, Separator separator) => new(separator, separator.Split(line));
}
