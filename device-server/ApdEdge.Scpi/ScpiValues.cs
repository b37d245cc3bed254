using System.Buffers.Binary;
using System.Text;
using ApdEdge.Instrument;

namespace ApdEdge.Scpi;

/// <summary>Values as SCPI response data.</summary>
internal static class ScpiValues
{
    /// <summary>SCPI's own number for "not a number".</summary>
    public const string Missing = "9.91E+37";

    public static byte[] Encode(ValueKind kind, object? value, bool bigEndian) =>
        kind == ValueKind.Map
            ? Block(value is double[,] map ? LiveMap.Flat(map) : [], bigEndian)
            : Encoding.UTF8.GetBytes(
                value switch
                {
                    null => kind == ValueKind.Text ? "\"\"" : Missing,
                    bool flag => flag ? "1" : "0",
                    string text => ScpiParser.Quote(text),
                    double[] numbers => string.Join(
                        ',',
                        numbers.Select(number => double.IsFinite(number) ? ValueText.Format(number) : Missing)
                    ),
                    _ => ValueText.Format(value),
                }
            );

    /// <summary>A definite-length block of 64-bit floats, row after row.</summary>
    private static byte[] Block(ReadOnlySpan<double> cells, bool bigEndian)
    {
        string length = (cells.Length * sizeof(double)).ToString(),
            header = $"#{length.Length}{length}";
        byte[] block = new byte[header.Length + cells.Length * sizeof(double)];
        Span<byte> rest = block.AsSpan(Encoding.ASCII.GetBytes(header, block));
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
