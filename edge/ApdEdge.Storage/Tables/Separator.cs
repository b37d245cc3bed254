using System.Text;
using System.Text.RegularExpressions;

namespace ApdEdge.Storage;

/// <summary>
/// One way to cut a line into cells. CSV libraries want the separator beforehand and read ahead; here it is found by
/// trying each on single lines, which may come from a live pipe.
/// </summary>
internal sealed partial record Separator(char Mark, bool Wide = false)
{
    public static readonly Separator Tab = new('\t');
    public static readonly Separator Spaces = new(' ');

    /// <summary>A line that is one cell.</summary>
    public static readonly Separator None = new('\0');

    /// <summary>In order of preference. The wide one takes two spaces or more, for cells with spaces of their own.</summary>
    public static readonly Separator[] All = [Tab, new(';'), new(','), new('|'), new(' ', Wide: true), Spaces, None];

    public string[] Split(SourceLine line) => line.Cells ?? Split(line.Text, out _);

    /// <param name="text">The line.</param>
    /// <param name="open">Whether the last cell's quote is still open, so that the cell goes on in the next line.</param>
    public string[] Split(string text, out bool open)
    {
        open = false;
        if (Mark == ' ')
            return [.. (Wide ? WideCell() : Word()).Matches(TrailingComment().Replace(text, "")).Select(cell => cell.Value.Trim('"'))];
        if (!text.Contains('"'))
            return text.Split(Mark, StringSplitOptions.TrimEntries);

        List<string> cells = [];
        var cell = new StringBuilder();
        for (int i = 0; i < text.Length; i++)
        {
            if (text[i] == '"' && open && i + 1 < text.Length && text[i + 1] == '"')
                cell.Append(text[i++]);
            else if (text[i] == '"' && (open || string.IsNullOrWhiteSpace(cell.ToString())))
                open = !open;
            else if (text[i] != Mark || open)
                cell.Append(text[i]);
            else
            {
                cells.Add(cell.ToString().Trim());
                cell.Clear();
            }
        }
        return [.. cells, cell.ToString().Trim()];
    }

    /// <summary>A word, with the unit in brackets that may follow it.</summary>
    [GeneratedRegex("""("[^"]*"|\S+)( [(\[][^)\]]*[)\]])?""")]
    private static partial Regex Word();

    [GeneratedRegex(@"\S+( \S+)*")]
    private static partial Regex WideCell();

    [GeneratedRegex(@"\s#\s.*")]
    private static partial Regex TrailingComment();
}
