namespace ApdEdge.Instrument;

/// <summary>Users' own words, as they appear in a message.</summary>
internal static class UserText
{
    private const int MaxQuotedLength = 60;
    private const int MaxComparedLength = 100;
    private const string Ellipsis = "...";

    /// <summary>In quotes, shortened, and with nothing that a terminal or a log would act on.</summary>
    public static string Quote(ReadOnlySpan<char> text)
    {
        if (text.Length > MaxQuotedLength)
            text = string.Concat(text[..(MaxQuotedLength - Ellipsis.Length)], Ellipsis);
        return $"'{Printable(text.ToString())}'";
    }

    public static string Printable(string text) => string.Concat(text.Select(c => char.IsControl(c) ? '?' : c));

    /// <summary>The candidate that takes the fewest edits to reach, whatever the letter case.</summary>
    public static string Nearest(string text, IEnumerable<string> candidates)
    {
        string wanted = text[..Math.Min(text.Length, MaxComparedLength)].ToUpperInvariant();
        return candidates.MinBy(candidate => Distance(wanted, candidate.ToUpperInvariant()))!;
    }

    /// <summary>Levenshtein's distance, with one row of its table kept.</summary>
    private static int Distance(string a, string b)
    {
        int[] row = [.. Enumerable.Range(0, b.Length + 1)];
        foreach (char letter in a)
        {
            int diagonal = row[0];
            row[0]++;
            for (int j = 1; j <= b.Length; j++)
            {
                int byInsertingOrDeleting = Math.Min(row[j], row[j - 1]) + 1;
                int byReplacing = diagonal + (letter == b[j - 1] ? 0 : 1);
                diagonal = row[j];
                row[j] = Math.Min(byInsertingOrDeleting, byReplacing);
            }
        }
        return row[^1];
    }
}
