using System.Buffers.Binary;
using System.Text;
using System.Text.RegularExpressions;
using ApdEdge.Instrument;

namespace ApdEdge.Storage;

/// <summary>Reads a two-dimensional array of plain numbers, as <c>numpy.save</c> writes it.</summary>
internal static partial class NpyFile
{
    private const int MaxHeaderBytes = 10_000;

    private delegate double Number(ReadOnlySpan<byte> littleEndian);

    public static ReadOnlySpan<byte> Magic => [0x93, (byte)'N', (byte)'U', (byte)'M', (byte)'P', (byte)'Y'];

    public static double[][] ReadAfterMagic(Stream stream, string name)
    {
        string header = ReadHeader(stream, name);
        Match type = Type().Match(header);
        Match shape = Shape().Match(header);
        if (!shape.Success || ReaderOf(type.Groups["kind"].Value) is not { } read)
            throw new InputException(
                $"{name} is not a two-dimensional array of integers or floats: {UserText.Quote(header.Trim())}."
            );
        int height = int.Parse(shape.Groups["height"].Value);
        int width = int.Parse(shape.Groups["width"].Value);
        if ((long)height * width is 0 or > ScanPlan.MaxPoints)
            throw new InputException(
                $"{name} has {height} by {width} cells, and a map has from 1 to {ScanPlan.MaxPoints:N0}."
            );

        int size = type.Groups["kind"].Value[1] - '0';
        byte[] data = Next(stream, height * width * size, name);
        bool isByColumn = FortranOrder().IsMatch(header);
        double At(int row, int column)
        {
            int place = isByColumn ? column * height + row : row * width + column;
            Span<byte> bytes = data.AsSpan(place * size, size);
            if (type.Groups["order"].Value == ">")
                bytes.Reverse();
            return read(bytes);
        }
        double[] Row(int row) => [.. Enumerable.Range(0, width).Select(column => At(row, column))];
        return [.. Enumerable.Range(0, height).Select(Row)];
    }

    private static string ReadHeader(Stream stream, string name)
    {
        byte version = Next(stream, 2, name)[0];
        long length =
            version == 1
                ? BinaryPrimitives.ReadUInt16LittleEndian(Next(stream, 2, name))
                : BinaryPrimitives.ReadUInt32LittleEndian(Next(stream, 4, name));
        if (length > MaxHeaderBytes)
            throw new InputException($"{name} is damaged: its header claims {length} bytes.");
        return Encoding.Latin1.GetString(Next(stream, (int)length, name));
    }

    private static byte[] Next(Stream stream, int count, string name)
    {
        byte[] bytes = new byte[count];
        if (stream.ReadAtLeast(bytes, count, throwOnEndOfStream: false) < count)
            throw new InputException($"{name} is cut short.");
        return bytes;
    }

    private static Number? ReaderOf(string kind) =>
        kind switch
        {
            "f8" => BinaryPrimitives.ReadDoubleLittleEndian,
            "f4" => bytes => BinaryPrimitives.ReadSingleLittleEndian(bytes),
            "i8" => bytes => BinaryPrimitives.ReadInt64LittleEndian(bytes),
            "i4" => bytes => BinaryPrimitives.ReadInt32LittleEndian(bytes),
            "i2" => bytes => BinaryPrimitives.ReadInt16LittleEndian(bytes),
            "i1" => bytes => (sbyte)bytes[0],
            "u8" => bytes => BinaryPrimitives.ReadUInt64LittleEndian(bytes),
            "u4" => bytes => BinaryPrimitives.ReadUInt32LittleEndian(bytes),
            "u2" => bytes => BinaryPrimitives.ReadUInt16LittleEndian(bytes),
            "u1" => bytes => bytes[0],
            _ => null,
        };

    [GeneratedRegex("'descr': *'(?<order>[<>|])(?<kind>[fiu][1248])'")]
    private static partial Regex Type();

    [GeneratedRegex(@"'shape': *\((?<height>[0-9]{1,9}), *(?<width>[0-9]{1,9}),?\)")]
    private static partial Regex Shape();

    [GeneratedRegex("'fortran_order': *True")]
    private static partial Regex FortranOrder();
}
