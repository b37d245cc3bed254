using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using System.Text;

namespace TangoCS;

/// <summary>Writes CORBA's Common Data Representation, in this machine's byte order.</summary>
internal sealed class CdrWriter
{
    public static readonly byte ByteOrder = BitConverter.IsLittleEndian ? (byte)1 : (byte)0;

    private const int KeptBytes = 1 << 20;

    private byte[] buffer = new byte[256];
    private int origin;

    /// <summary>Setting it drops what was written beyond.</summary>
    public int Length { get; set; }

    public Memory<byte> Written => buffer.AsMemory(0, Length);

    public void Reset()
    {
        (Length, origin) = (0, 0);
        if (buffer.Length > KeptBytes)
            buffer = new byte[256];
    }

    /// <summary>Counts alignment from here on.</summary>
    public void Rebase() => origin = Length;

    public void Align(int size) => Reserve(-(Length - origin) & (size - 1)).Clear();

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

    public void Encapsulation(Action body)
    {
        Write(0);
        int outer = origin,
            start = origin = Length;
        Write(ByteOrder);
        body();
        Patch(start - 4, Length - start);
        origin = outer;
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
            case Array array when type.Size == 0:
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
            Array.Resize(
                ref buffer,
                Math.Max(checked(Length + count + 256), Math.Min(2 * buffer.Length, KeptBytes))
                    + (Length > KeptBytes ? Length / 2 : 0)
            );
        Length += count;
        return buffer.AsSpan(Length - count, count);
    }
}
