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
    private const int BufferBytes = 1 << 16;

    private static readonly SearchValues<char> NeedQuotes = SearchValues.Create(",;\"\r\n\t");

    private byte[] buffer = new byte[BufferBytes];
    private int filled;
    private bool inRow;

    public void Text(string text)
    {
        if (LooksLikeFormula(text))
            text = "'" + text;
        if (text.AsSpan().ContainsAny(NeedQuotes))
            text = $"\"{text.Replace("\"", "\"\"")}\"";
        Span<byte> cell = BeginCell(Encoding.UTF8.GetMaxByteCount(text.Length));
        filled += Encoding.UTF8.GetBytes(text, cell);
    }

    public void Number(double value)
    {
        Span<byte> cell = BeginCell(DoubleText.Room);
        filled += DoubleText.Write(value, cell);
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
        MakeRoom(1);
        buffer[filled++] = (byte)'\n';
        inRow = false;
    }

    public void Flush()
    {
        Drain();
        stream.Flush();
    }

    public void Dispose() => Flush();

    private static bool LooksLikeFormula(string text) =>
        text.AsSpan().TrimStart() is ['=' or '+' or '-' or '@', ..]
        && !NumberText.IsPlain(text)
        && !double.TryParse(text, NumberStyles.Float, CultureInfo.InvariantCulture, out _);

    private Span<byte> BeginCell(int mostBytes)
    {
        MakeRoom(1 + mostBytes);
        if (inRow)
            buffer[filled++] = (byte)',';
        inRow = true;
        return buffer.AsSpan(filled);
    }

    private void MakeRoom(int bytes)
    {
        if (bytes <= buffer.Length - filled)
            return;
        Drain();
        if (bytes > buffer.Length)
            buffer = new byte[bytes];
    }

    private void Drain()
    {
        // What a failed write has left is not written again.
        int length = filled;
        filled = 0;
        stream.Write(buffer, 0, length);
    }
}
