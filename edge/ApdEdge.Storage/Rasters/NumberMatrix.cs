using System.Globalization;
using System.Text.RegularExpressions;
using ApdEdge.Instrument;

namespace ApdEdge.Storage;

/// <summary>Rows of numbers with no header, from text or NumPy's <c>.npy</c>. NaN marks a missing one.</summary>
/// <param name="Rows">All of one length.</param>
/// <param name="Comments">The lines behind a #.</param>
internal sealed partial record NumberMatrix(double[][] Rows, SourceLine[] Comments)
{
    private const int MaxComments = 10_000;

    public int Width => Rows[0].Length;

    public static NumberMatrix Read(Stream stream, string name)
    {
        byte[] start = new byte[NpyFile.Magic.Length];
        int filled = stream.ReadAtLeast(start, start.Length, throwOnEndOfStream: false);
        if (start.AsSpan().SequenceEqual(NpyFile.Magic))
            return new NumberMatrix(NpyFile.ReadAfterMagic(stream, name), Comments: []);
        using var whole = new RewoundStream(start[..filled], stream);
        return OfText(TextLines.Read(whole, name), name);
    }

    private static NumberMatrix OfText(IEnumerable<SourceLine> lines, string name)
    {
        List<double[]> rows = [];
        List<SourceLine> comments = [];
        foreach (SourceLine line in lines.Where(line => !string.IsNullOrWhiteSpace(line.Text)))
        {
            if (line.Text.TrimStart().StartsWith('#'))
            {
                if (comments.Count < MaxComments)
                    comments.Add(line);
                continue;
            }
            string[] cells = Cells(line);
            if (rows.Count == 0 && string.IsNullOrWhiteSpace(cells[0]))
                throw new InputException(
                    $"{name} begins with an empty cell, as if its first row and column were labels. "
                        + "Remove those; or write nan, if that count is missing."
                );
            double[] row = [.. cells.Select(cell => NumberIn(cell, line, name))];
            if (rows.Count > 0 && row.Length != rows[0].Length)
                throw new InputException(
                    $"Line {line.Number} of {name} has {row.Length} numbers, and the first row has {rows[0].Length}."
                );
            rows.Add(row);
            if ((long)rows.Count * row.Length > ScanPlan.MaxPoints)
                throw new InputException(
                    $"{name} has more than the {ScanPlan.MaxPoints:N0} cells that a map may have."
                );
        }
        return rows.Count > 0
            ? new NumberMatrix([.. rows], [.. comments])
            : throw new InputException($"{name} holds no numbers.");
    }

    /// <summary>Beside another separator, a comma is part of a number.</summary>
    private static string[] Cells(SourceLine line)
    {
        if (line.Cells is { } cells)
            return cells;
        string text = line.Text.Trim(' ', '\r');
        foreach (char separator in "\t;")
        {
            if (text.Contains(separator))
                return (text.EndsWith(separator) ? text[..^1] : text).Split(separator);
        }
        bool isSpaced = SpacedNumbers().IsMatch(text);
        return isSpaced ? text.Split(' ', StringSplitOptions.RemoveEmptyEntries) : text.TrimEnd(',').Split(',');
    }

    private static double NumberIn(string cell, SourceLine line, string name)
    {
        string text = cell.Trim() is ['"', .. var quoted, '"'] ? quoted : cell.Trim();
        if (text.Length == 0)
            return double.NaN;
        if (
            double.TryParse(text, NumberStyles.Float, CultureInfo.InvariantCulture, out double value)
            && !double.IsInfinity(value)
        )
            return value;
        throw new InputException(
            $"Line {line.Number} of {name}: {UserText.Quote(text)} is not a number with a decimal point. "
                + "A matrix has no header; for a table with columns of x and y, leave out --x and --y."
        );
    }

    [GeneratedRegex("[^, ] +[^, ]")]
    private static partial Regex SpacedNumbers();
}
