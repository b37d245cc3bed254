using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using System.Text;

namespace TangoCS;

/// <summary>Reads CORBA's Common Data Representation. Every length is checked against what is left before memory is taken for it.</summary>
/// <param name="buffer">The bytes.</param>
/// <param name="origin">Where alignment is counted from.</param>
/// <param name="end">Where the data end.</param>
/// <param name="littleEndian">Their byte order.</param>
internal sealed class CdrReader(byte[] buffer, int origin, int end, bool littleEndian)
{
    private readonly int origin = origin;
    private int position = origin;

    public int Remaining => end - position;

    public static InvalidDataException Malformed(string what) => new($"The message is malformed: {what}.");

    public void Align(int size) => position = Math.Min(end, position + (-(position - origin) & (size - 1)));

    public ReadOnlySpan<byte> Take(long count)
    {
        if (count < 0 || count > Remaining)
            throw Malformed("it ends too early");
        position += (int)count;
        return buffer.AsSpan(position - (int)count, (int)count);
    }

    public T Read<T>()
        where T : unmanaged
    {
        T value = default;
        Fill(MemoryMarshal.AsBytes(new Span<T>(ref value)), Unsafe.SizeOf<T>());
        return value;
    }

    public int Int32() => Read<int>();

    public bool Boolean() => Take(1)[0] != 0;

    /// <summary>A sequence's length, given the fewest bytes that an element takes.</summary>
    public int Count(int leastElementBytes) =>
        Read<uint>() is var count && count * (long)leastElementBytes <= Remaining
            ? (int)count
            : throw Malformed("a sequence is longer than the message");

    public ReadOnlySpan<byte> Octets() => Take(Count(1));

    /// <summary>Values are Latin-1, as in the stock programs.</summary>
    public string Text() => Encoding.Latin1.GetString(TextBytes());

    /// <summary>Configuration is UTF-8 in PyTango, and whatever the author typed elsewhere.</summary>
    public string Utf8Text() =>
        TextBytes() is var bytes && System.Text.Unicode.Utf8.IsValid(bytes)
            ? Encoding.UTF8.GetString(bytes)
            : Encoding.Latin1.GetString(bytes);

    public T[] Sequence<T>(int leastElementBytes, Func<CdrReader, T> read)
    {
        var items = new T[Count(leastElementBytes)];
        for (int i = 0; i < items.Length; i++)
            items[i] = read(this);
        return items;
    }

    public string[] Texts() => Sequence(5, reader => reader.Text());

    public CdrReader Encapsulation()
    {
        int length = Octets().Length,
            start = position - length;
        var inner = new CdrReader(buffer, start, position, length > 0 && buffer[start] != 0);
        inner.Take(1);
        return inner;
    }

    /// <summary>Elements that follow each other, as one value, a spectrum or an image.</summary>
    public object Elements(ElementType type, AttrFormat format, int x, int y)
    {
        long count = format switch
        {
            AttrFormat.Scalar => 1,
            AttrFormat.Image => (long)x * y,
            _ => x,
        };
        if (x < 0 || y < 0 || Math.Max(x, y) > Array.MaxLength || count > Remaining / (type.Size == 0 ? 5 : type.Size))
            throw Malformed("its dimensions do not match its data");
        if (format == AttrFormat.Scalar && type.Clr == typeof(double))
            return Read<double>();

        Array array =
            format == AttrFormat.Image ? Array.CreateInstance(type.Clr, y, x) : Array.CreateInstance(type.Clr, count);
        if (type.Size == 0)
        {
            foreach (ref object cell in TypeMap.Objects(array))
                cell = type.Clr == typeof(string) ? Text() : new DevEncoded(Text(), Octets().ToArray());
        }
        else if (count > 0)
        {
            Fill(TypeMap.Bytes(array, type.Size), type.Size);
        }
        if (type.Clr == typeof(bool) && TypeMap.Bytes(array, 1).ContainsAnyExceptInRange((byte)0, (byte)1))
            throw Malformed("a boolean is neither 0 nor 1");
        return format == AttrFormat.Scalar ? array.GetValue(0)! : array;
    }

    private ReadOnlySpan<byte> TextBytes() =>
        Octets() is [.. var text, 0] ? text : throw Malformed("a string has no end");

    private void Fill(Span<byte> target, int size)
    {
        Align(size);
        Take(target.Length).CopyTo(target);
        for (int i = 0; littleEndian != BitConverter.IsLittleEndian && i < target.Length; i += size)
            target.Slice(i, size).Reverse();
    }
}
