namespace ApdEdge.Scpi;

/// <summary>One command of a line.</summary>
/// <param name="Header">Its mnemonics, without the question mark.</param>
/// <param name="IsQuery">Whether it ends in one.</param>
/// <param name="Argument">Its parameters as typed, or a string's content; null if it has none.</param>
internal readonly record struct ScpiUnit(string Header, bool IsQuery, string? Argument);

/// <summary>Cuts an IEEE 488.2 program message into its commands.</summary>
internal static class ScpiParser
{
    /// <summary>Reads the whole line first, so that a syntax error anywhere in it runs nothing.</summary>
    public static List<ScpiUnit> Parse(string line)
    {
        List<ScpiUnit> units = [];
        int start = 0;
        while (start < line.Length)
        {
            int end = EndOfUnit(line, start);
            string text = line[start..end].Trim();
            if (text.Length > 0)
                units.Add(Unit(text));
            start = end + 1;
        }
        return units;
    }

    public static string Quote(string text) => $"\"{text.Replace("\"", "\"\"").ReplaceLineEndings(" ")}\"";

    /// <summary>The place of the next semicolon that is outside a string, or else the line's end.</summary>
    private static int EndOfUnit(string line, int start)
    {
        char? openQuote = null;
        for (int i = start; i < line.Length; i++)
        {
            char next = line[i];
            if (next == openQuote)
                openQuote = null;
            else if (openQuote is null && IsQuote(next))
                openQuote = next;
            else if (openQuote is null && next == ';')
                return i;
        }
        if (openQuote is not null)
            throw new ScpiException(ScpiError.InvalidStringData, "A string has no closing quote.");
        return line.Length;
    }

    private static ScpiUnit Unit(string text)
    {
        int space = text.AsSpan().IndexOfAny(' ', '\t');
        string header = space < 0 ? text : text[..space];
        bool isQuery = header.EndsWith('?');
        if (isQuery)
            header = header[..^1];
        if (header.Length == 0 || !header.All(IsHeaderCharacter))
            throw new ScpiException(
                ScpiError.SyntaxError,
                "A header has only letters, digits and colons, and a space before its value."
            );

        string? argument = space < 0 ? null : text[space..].Trim();
        if (argument is [var first, ..] && IsQuote(first))
            argument = Unquote(argument);
        return new ScpiUnit(header, isQuery, argument);
    }

    /// <summary>Inside a string, its own quotation mark is written twice.</summary>
    private static string Unquote(string quoted)
    {
        string mark = quoted[..1];
        string doubled = mark + mark;
        bool isClosed = quoted.Length > 1 && quoted.EndsWith(mark, StringComparison.Ordinal);
        if (isClosed)
        {
            string inside = quoted[1..^1];
            bool closesEarly = inside.Replace(doubled, "").Contains(mark);
            if (!closesEarly)
                return inside.Replace(doubled, mark);
        }
        throw new ScpiException(ScpiError.InvalidStringData, "Text follows a string's closing quote.");
    }

    private static bool IsQuote(char character) => character is '"' or '\'';

    private static bool IsHeaderCharacter(char character) =>
        char.IsAsciiLetterOrDigit(character) || character is ':' or '*' or '_';
}
