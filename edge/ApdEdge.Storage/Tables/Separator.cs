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
    private const int MaxQuotedLines = 100;

    public static readonly Separator Tab = new('\t');
    public static readonly Separator Spaces = new(' ');

    /// <summary>Two spaces or more, for cells with spaces of their own.</summary>
    public static readonly Separator WideSpaces = new(' ', Wide: true);

    /// <summary>A line that is one cell.</summary>
    public static readonly Separator None = new('\0');

    /// <summary>In order of preference.</summary>
    public static readonly Separator[] All = [Tab, new(';'), new(','), new('|'), WideSpaces, Spaces, None];

    /// <summary>Joins the lines of a quoted cell that has line breaks in it.</summary>
    public static IEnumerable<SourceLine> JoinQuoted(IEnumerable<SourceLine> lines, string name)
    {
        SourceLine? begun = null;
        foreach (SourceLine line in lines)
        {
            SourceLine whole = begun is { } first ? first with { Text = first.Text + "\n" + line.Text } : line;
            begun = EndsInsideQuote(whole) ? whole : null;
            if (begun is null)
                yield return whole;
            else if (line.Number - whole.Number > MaxQuotedLines)
                break;
        }
        if (begun is { } open)
            throw new InputException($"Line {open.Number} of {name} opens a quote that is never closed.");
    }

    public string[] Split(SourceLine line) => line.Cells ?? Split(line.Text);

    private static bool EndsInsideQuote(SourceLine line) =>
        line.Cells is null
        && line.Text.Count('"') % 2 == 1
        && OpenQuote().IsMatch(line.Text)
        && !TableLayout.IsBlankOrComment(line);

    private string[] Split(string text)
    {
        if (Mark == ' ')
            return SplitAtSpaces(text);
        if (Mark == None.Mark && !text.Contains('"'))
            return [text.Trim()];
        return text.Contains('"') ? SplitQuoted(text) : text.Split(Mark, StringSplitOptions.TrimEntries);
    }

    private string[] SplitAtSpaces(string text)
    {
        if (!Wide && !text.AsSpan().ContainsAny("#\"([（"))
            return text.Split((char[]?)null, StringSplitOptions.RemoveEmptyEntries);
        string withoutComment = TrailingComment().Replace(text, "");
        Regex cellForm = Wide ? WideCell() : Word();
        return [.. cellForm.Matches(withoutComment).Select(cell => cell.Value.Trim('"'))];
    }

    private string[] SplitQuoted(string text)
    {
        List<string> cells = [];
        var cell = new StringBuilder();
        bool inQuotes = false;
        for (int i = 0; i < text.Length; i++)
        {
            char letter = text[i];
            if (inQuotes && text.AsSpan(i) is ['"', '"', ..])
            {
                // A doubled quote stands for one.
                cell.Append('"');
                i++;
            }
            else if (letter == '"' && (inQuotes || string.IsNullOrWhiteSpace(cell.ToString())))
            {
                inQuotes = !inQuotes;
            }
            else if (letter == Mark && !inQuotes)
            {
                cells.Add(cell.ToString().Trim());
                cell.Clear();
            }
            else
            {
                cell.Append(letter);
            }
        }
        return [.. cells, cell.ToString().Trim()];
    }

    [GeneratedRegex("""(^|[,;\t|]) *"([^"]|"")*$""", RegexOptions.NonBacktracking)]
    private static partial Regex OpenQuote();

    /// <summary>A word, with the unit in brackets that may follow it.</summary>
    [GeneratedRegex("""("[^"]*"|\S+)( [(\[（][^)\]）]*[)\]）])?""")]
    private static partial Regex Word();

    [GeneratedRegex(@"\S+( \S+)*")]
    private static partial Regex WideCell();

    [GeneratedRegex(@"\s#\s.*")]
    private static partial Regex TrailingComment();
}
