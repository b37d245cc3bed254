namespace ApdEdge.Instrument;

/// <summary>Users' own words, as they appear in a message.</summary>
internal static class UserText
{
    /// <summary>In quotes, shortened, and with nothing that a terminal or a log would act on.</summary>
    public static string Quote(ReadOnlySpan<char> text) =>
        $"'{Printable(text.Length > 60 ? $"{text[..57]}..." : text.ToString())}'";

    public static string Printable(string text) => string.Concat(text.Select(c => char.IsControl(c) ? '?' : c));

    /// <summary>The candidate that takes the fewest edits to reach, whatever the letter case.</summary>
    public static string Nearest(string text, IEnumerable<string> candidates)
    {
        string wanted = text[..Math.Min(text.Length, 100)].ToUpperInvariant();
        return candidates.MinBy(candidate => Distance(wanted, candidate.ToUpperInvariant()))!;
    }

    private static int Distance(string a, string b)
    {
        int[] row = [.. Enumerable.Range(0, b.Length + 1)];
        foreach (char letter in a)
        {
            int diagonal = row[0]++;
            for (int j = 1; j <= b.Length; j++)
                (diagonal, row[j]) = (
                    row[j],
                    Math.Min(Math.Min(row[j], row[j - 1]) + 1, diagonal + (letter == b[j - 1] ? 0 : 1))
                );
        }
        return row[^1];
    }
}
