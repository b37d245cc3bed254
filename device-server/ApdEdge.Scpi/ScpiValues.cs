using System.Buffers.Binary;
using System.Text;
using ApdEdge.Instrument;

namespace ApdEdge.Scpi;

/// <summary>Values as SCPI response data.</summary>
internal static class ScpiValues
{
    /// <summary>SCPI's own number for "not a number".</summary>
    public const string Missing = "9.91E+37";

    public static byte[] Encode(ValueKind kind, object? value, bool bigEndian)
    {
        if (kind != ValueKind.Map)
            return Encoding.UTF8.GetBytes(Text(kind, value));
        ReadOnlySpan<double> cells = value is double[,] map ? LiveMap.Flat(map) : [];
        return Block(cells, bigEndian);
    }

    private static string Text(ValueKind kind, object? value) =>
        value switch
        {
            null when kind == ValueKind.Text => ScpiParser.Quote(""),
            null => Missing,
            bool flag => flag ? "1" : "0",
            string text => ScpiParser.Quote(text),
            double[] numbers => string.Join(',', numbers.Select(Number)),
            _ => ValueText.Format(value),
        };

    private static string Number(double number) => double.IsFinite(number) ? ValueText.Format(number) : Missing;

    /// <summary>A definite-length block of 64-bit floats, row after row.</summary>
    private static byte[] Block(ReadOnlySpan<double> cells, bool bigEndian)
    {
        int byteCount = cells.Length * sizeof(double);
        string digits = byteCount.ToString();
        string header = $"#{digits.Length}{digits}";
        byte[] block = new byte[header.Length + byteCount];
        Encoding.ASCII.GetBytes(header, block);
        Span<byte> rest = block.AsSpan(header.Length);
        foreach (double cell in cells)
        {
            if (bigEndian)
                BinaryPrimitives.WriteDoubleBigEndian(rest, cell);
            else
                BinaryPrimitives.WriteDoubleLittleEndian(rest, cell);
            rest = rest[sizeof(double)..];
        }
        return block;
    }
}
