namespace ApdEdge.Scpi;

/// <summary>One command of a line.</summary>
/// <param name="Header">Its mnemonics, without the question mark.</param>
/// <param name="IsQuery">Whether it ends in one.</param>
/// <param name="Argument">Its parameters as typed, or a string's content; null if it has none.</param>
internal readonly record struct ScpiUnit(string Header, bool IsQuery, string? Argument);

/// <summary>An entry for the error queue.</summary>
internal sealed class ScpiException(int code, string message) : Exception(message)
{
    public int Code => code;
}

/// <summary>Cuts an IEEE 488.2 program message into its commands.</summary>
internal static class ScpiParser
{
    /// <summary>Reads the whole line first, so that a syntax error anywhere in it runs nothing.</summary>
    public static List<ScpiUnit> Parse(string line)
    {
        List<ScpiUnit> units = [];
        int start = 0;
        char quote = '\0';
        for (int i = 0; i <= line.Length; i++)
        {
            if (i == line.Length && quote != '\0')
                throw new ScpiException(-151, "A string has no closing quote.");
            if (i == line.Length || (line[i] == ';' && quote == '\0'))
            {
                if (line[start..i].Trim() is { Length: > 0 } text)
                    units.Add(Unit(text));
                start = i + 1;
            }
            else if (line[i] is '"' or '\'')
            {
                quote =
                    quote == '\0' ? line[i]
                    : quote == line[i] ? '\0'
                    : quote;
            }
        }
        return units;
    }

    public static string Quote(string text) => $"\"{text.Replace("\"", "\"\"").ReplaceLineEndings(" ")}\"";

    private static ScpiUnit Unit(string text)
    {
        int end = text.AsSpan().IndexOfAny(' ', '\t');
        var (header, argument) = end < 0 ? (text, null) : (text[..end], text[end..].Trim());
        bool isQuery = header.EndsWith('?');
        header = isQuery ? header[..^1] : header;
        if (header.Length == 0 || !header.All(c => char.IsAsciiLetterOrDigit(c) || c is ':' or '*' or '_'))
            throw new ScpiException(
                -102,
                "A header has only letters, digits and colons, and a space before its value."
            );
        return new ScpiUnit(header, isQuery, argument is ['"' or '\'', ..] ? Unquote(argument) : argument);
    }

    private static string Unquote(string quoted)
    {
        string mark = quoted[..1];
        return
            quoted.Length > 1
            && quoted.EndsWith(mark, StringComparison.Ordinal)
            && quoted[1..^1] is var inside
            && !inside.Replace(mark + mark, "").Contains(mark)
            ? inside.Replace(mark + mark, mark)
            : throw new ScpiException(-151, "Text follows a string's closing quote.");
    }
}
