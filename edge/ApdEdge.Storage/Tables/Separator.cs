using System.Text;
using System.Text.RegularExpressions;
using ApdEdge.Instrument;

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

    /// <summary>Joins the lines of a quoted cell that has line breaks in it.</summary>
    public static IEnumerable<SourceLine> JoinQuoted(IEnumerable<SourceLine> lines, string name)
    {
        SourceLine? begun = null;
        foreach (SourceLine line in lines)
        {
            SourceLine whole = begun is { } first ? first with { Text = first.Text + "\n" + line.Text } : line;
            begun =
                whole.Cells is null
                && whole.Text.Count('"') % 2 == 1
                && OpenQuote().IsMatch(whole.Text)
                && !TableLayout.IsBlankOrComment(whole)
                    ? whole
                    : null;
            if (begun is null)
                yield return whole;
            else if (line.Number - whole.Number > 100)
                break;
        }
        if (begun is { } open)
            throw new InputException($"Line {open.Number} of {name} opens a quote that is never closed.");
    }

    public string[] Split(SourceLine line) => line.Cells ?? Split(line.Text);

    private string[] Split(string text)
    {
        bool open = false;
        if (Mark == ' ')
            return
            [
                .. (Wide ? WideCell() : Word())
                    .Matches(TrailingComment().Replace(text, ""))
                    .Select(cell => cell.Value.Trim('"')),
            ];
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

    [GeneratedRegex("""(^|[,;\t|]) *"([^"]|"")*$""", RegexOptions.NonBacktracking)]
    private static partial Regex OpenQuote();

    /// <summary>A word, with the unit in brackets that may follow it.</summary>
    [GeneratedRegex("""("[^"]*"|\S+)( [(\[][^)\]]*[)\]])?""")]
    private static partial Regex Word();

    [GeneratedRegex(@"\S+( \S+)*")]
    private static partial Regex WideCell();

    [GeneratedRegex(@"\s#\s.*")]
    private static partial Regex TrailingComment();
}
