using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using System.Text;

namespace TangoCS;

/// <summary>Writes CORBA's Common Data Representation, in this machine's byte order.</summary>
internal sealed class CdrWriter
{
    public static readonly byte ByteOrder = BitConverter.IsLittleEndian ? (byte)1 : (byte)0;

    private const int SmallBytes = 256;

    /// <summary>A larger buffer is let go at the next reset.</summary>
    private const int KeptBytes = 1 << 20;

    private byte[] buffer = new byte[SmallBytes];
    private int origin;

    /// <summary>Setting it drops what was written beyond.</summary>
    public int Length { get; set; }

    public Memory<byte> Written => buffer.AsMemory(0, Length);

    public void Reset()
    {
        Length = 0;
        origin = 0;
        if (buffer.Length > KeptBytes)
            buffer = new byte[SmallBytes];
    }

    /// <summary>Counts alignment from here on.</summary>
    public void Rebase() => origin = Length;

    public void Align(int size)
    {
        int padding = -(Length - origin) & (size - 1);
        Reserve(padding).Clear();
    }

    public void Raw(ReadOnlySpan<byte> bytes) => bytes.CopyTo(Reserve(bytes.Length));

    public void Write<T>(T value)
        where T : unmanaged
    {
        Align(Unsafe.SizeOf<T>());
        MemoryMarshal.Write(Reserve(Unsafe.SizeOf<T>()), in value);
    }

    public void Patch(int offset, int value) => MemoryMarshal.Write(buffer.AsSpan(offset), in value);

    public void Octets(ReadOnlySpan<byte> bytes)
    {
        Write(bytes.Length);
        Raw(bytes);
    }

    public void Text(string text, Encoding? encoding = null)
    {
        encoding ??= Encoding.Latin1;
        text = text.Replace('\0', '?');
        int length = encoding.GetByteCount(text);
        Write(length + 1);
        encoding.GetBytes(text, Reserve(length));
        Write<byte>(0);
    }

    public void Sequence<T>(IReadOnlyCollection<T> items, Action<CdrWriter, T> write)
    {
        Write(items.Count);
        foreach (T item in items)
            write(this, item);
    }

    public void Texts(IReadOnlyCollection<string> texts) => Sequence(texts, (writer, text) => writer.Text(text));

    /// <summary>Nested data, which begin with their own byte order and count alignment afresh.</summary>
    public void Encapsulation(Action body)
    {
        Write(0); // The length, patched below.
        int start = Length;
        int outerOrigin = origin;
        origin = start;
        Write(ByteOrder);
        body();
        Patch(start - sizeof(int), Length - start);
        origin = outerOrigin;
    }

    /// <summary>One value, or an array's elements with no count before them.</summary>
    public void Elements(ElementType type, object value)
    {
        switch (value)
        {
            case double number:
                Write(number);
                break;
            case string text:
                Text(text);
                break;
            case DevEncoded encoded:
                Text(encoded.Format);
                Octets(encoded.Data);
                break;
            case Array array when !type.HasFixedSize:
                foreach (object? item in array)
                    Elements(type, item ?? "");
                break;
            case Array array:
                Align(array.Length > 0 ? type.Size : 1);
                Raw(TypeMap.Bytes(array, type.Size));
                break;
            default:
                var one = Array.CreateInstance(type.Clr, 1);
                one.SetValue(value, 0);
                Elements(type, one);
                break;
        }
    }

    private Span<byte> Reserve(int count)
    {
        if (buffer.Length - Length < count)
            Grow(count);
        Span<byte> reserved = buffer.AsSpan(Length, count);
        Length += count;
        return reserved;
    }

    /// <summary>
    /// A small buffer doubles. One large array gets just its room, and a message that goes on growing half as much
    /// again.
    /// </summary>
    private void Grow(int count)
    {
        int needed = checked(Length + count + SmallBytes);
        int doubled = Math.Min(2 * buffer.Length, KeptBytes);
        int spare = Length > KeptBytes ? Length / 2 : 0;
        Array.Resize(ref buffer, Math.Max(needed, doubled) + spare);
    }
}
