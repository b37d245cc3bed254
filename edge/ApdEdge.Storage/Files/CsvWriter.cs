using System.Buffers;
using System.Globalization;
using System.Text;
using ApdEdge.Instrument;
using ApdEdge.Physics;

namespace ApdEdge.Storage;

/// <summary>
/// CSV whose numbers round-trip in any locale, and whose text a spreadsheet will not run as a formula.
/// </summary>
internal sealed class CsvWriter(Stream stream) : IDisposable
{
    private static readonly SearchValues<char> NeedQuotes = SearchValues.Create(",;\"\r\n\t");

    private readonly StreamWriter writer = new(stream, new UTF8Encoding(false), 1 << 15, leaveOpen: true);
    private bool inRow;

    public void Text(string text)
    {
        Separate();
        if (LooksLikeFormula(text))
            text = "'" + text;
        writer.Write(text.AsSpan().ContainsAny(NeedQuotes) ? $"\"{text.Replace("\"", "\"\"")}\"" : text);
    }

    public void Number(double value)
    {
        Separate();
        Span<char> digits = stackalloc char[32];
        value.TryFormat(digits, out int length, default, CultureInfo.InvariantCulture);
        writer.Write(digits[..length]);
    }

    public void Truth(bool value) => Text(value ? "true" : "false");

    /// <summary>The cells of <see cref="ResultColumns.Names"/>.</summary>
    public void Result(CorrectedCounts result)
    {
        foreach (var (_, value) in ResultColumns.Numbers)
            Number(value(result));
        Text(result.Quality.ToText());
    }

    /// <summary>The cells of <see cref="ResultColumns.MethodNames"/>.</summary>
    public void Method(CorrectedCounts result)
    {
        Text(result.Method.ToText());
        Number(result.CalibratedPhotonRateHz);
    }

    public void Row(params IEnumerable<string> cells)
    {
        foreach (string cell in cells)
            Text(cell);
        EndRow();
    }

    public void EndRow()
    {
        writer.Write('\n');
        inRow = false;
    }

    public void Flush() => writer.Flush();

    public void Dispose() => writer.Dispose();

    private static bool LooksLikeFormula(string text) =>
        text.AsSpan().TrimStart() is ['=' or '+' or '-' or '@', ..]
        && !double.TryParse(text, NumberStyles.Float, CultureInfo.InvariantCulture, out _);

    private void Separate()
    {
        if (inRow)
            writer.Write(',');
        inRow = true;
    }
}
