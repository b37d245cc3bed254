using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using System.Text;
using System.Text.Unicode;

namespace TangoCS;

/// <summary>
/// Reads CORBA's Common Data Representation. Every length is checked against what is left before memory is taken for
/// it.
/// </summary>
/// <param name="buffer">The bytes.</param>
/// <param name="origin">Where alignment is counted from.</param>
/// <param name="end">Where the data end.</param>
/// <param name="littleEndian">Their byte order.</param>
internal sealed class CdrReader(byte[] buffer, int origin, int end, bool littleEndian)
{
    /// <summary>An empty string: its length, and the closing NUL.</summary>
    public const int LeastTextBytes = sizeof(int) + 1;

    private readonly int origin = origin;
    private int position = origin;

    public int Remaining => end - position;

    public static InvalidDataException Malformed(string what) => new($"The message is malformed: {what}.");

    public void Align(int size)
    {
        int padding = -(position - origin) & (size - 1);
        position = Math.Min(end, position + padding);
    }

    public ReadOnlySpan<byte> Take(long count)
    {
        if (count < 0 || count > Remaining)
            throw Malformed("it ends too early");
        ReadOnlySpan<byte> taken = buffer.AsSpan(position, (int)count);
        position += taken.Length;
        return taken;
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
    public int Count(int leastElementBytes)
    {
        uint count = Read<uint>();
        if (count * (long)leastElementBytes > Remaining)
            throw Malformed("a sequence is longer than the message");
        return (int)count;
    }

    public ReadOnlySpan<byte> Octets() => Take(Count(1));

    /// <summary>Values are Latin-1, as in the stock programs.</summary>
    public string Text() => Encoding.Latin1.GetString(TextBytes());

    /// <summary>Configuration is UTF-8 in PyTango, and whatever the author typed elsewhere.</summary>
    public string Utf8Text()
    {
        ReadOnlySpan<byte> bytes = TextBytes();
        Encoding encoding = Utf8.IsValid(bytes) ? Encoding.UTF8 : Encoding.Latin1;
        return encoding.GetString(bytes);
    }

    public T[] Sequence<T>(int leastElementBytes, Func<CdrReader, T> read)
    {
        var items = new T[Count(leastElementBytes)];
        for (int i = 0; i < items.Length; i++)
            items[i] = read(this);
        return items;
    }

    public string[] Texts() => Sequence(LeastTextBytes, reader => reader.Text());

    /// <summary>Nested data, which begin with their own byte order and count alignment afresh.</summary>
    public CdrReader Encapsulation()
    {
        int length = Octets().Length;
        int start = position - length;
        bool innerLittleEndian = length > 0 && buffer[start] != 0;
        var inner = new CdrReader(buffer, start, position, innerLittleEndian);
        inner.Take(1);
        return inner;
    }

    /// <summary>One value, with no count before it.</summary>
    public object Element(ElementType type)
    {
        RequireRoom(type, 1);
        if (type.Clr == typeof(double))
            return Read<double>();
        return ReadArray(type, 1).GetValue(0)!;
    }

    /// <summary>A count, and so many values.</summary>
    public Array Elements(ElementType type)
    {
        int count = Count(1);
        RequireRoom(type, count);
        return ReadArray(type, count);
    }

    private void RequireRoom(ElementType type, int count)
    {
        int leastBytes = type.HasFixedSize ? type.Size : LeastTextBytes;
        if (count > Remaining / leastBytes)
            throw Malformed("its dimensions do not match its data");
    }

    private Array ReadArray(ElementType type, int count)
    {
        var array = Array.CreateInstance(type.Clr, count);
        if (!type.HasFixedSize)
        {
            foreach (ref object cell in TypeMap.Objects(array))
                cell = type.Clr == typeof(string) ? Text() : Encoded();
        }
        else if (count > 0)
        {
            Fill(TypeMap.Bytes(array, type.Size), type.Size);
        }
        if (type.Clr == typeof(bool) && TypeMap.Bytes(array, 1).ContainsAnyExceptInRange((byte)0, (byte)1))
            throw Malformed("a boolean is neither 0 nor 1");
        return array;
    }

    private DevEncoded Encoded()
    {
        string format = Text();
        byte[] data = Octets().ToArray();
        return new DevEncoded(format, data);
    }

    private ReadOnlySpan<byte> TextBytes()
    {
        if (Octets() is not [.. var text, 0])
            throw Malformed("a string has no end");
        return text;
    }

    private void Fill(Span<byte> target, int size)
    {
        Align(size);
        Take(target.Length).CopyTo(target);
        if (littleEndian == BitConverter.IsLittleEndian)
            return;
        for (int i = 0; i < target.Length; i += size)
            target.Slice(i, size).Reverse();
    }
}
