using System.IO.Compression;
using ApdEdge.Instrument;

namespace ApdEdge.Storage;

/// <summary>The bytes of a file or a pipe, unzipped if need be, whose start can be looked at beforehand.</summary>
internal sealed class TaggerInput
{
    private const int BufferBytes = 1 << 16;

    private readonly Stream original;
    private readonly Action beforeWaiting;
    private readonly byte[] buffer = new byte[BufferBytes];
    private readonly Stream stream;
    private int filled;
    private int used;

    /// <param name="stream">Stays its caller's.</param>
    /// <param name="name">For messages.</param>
    /// <param name="beforeWaiting">Called before each read that may block.</param>
    /// <param name="warn">Takes the warnings.</param>
    public TaggerInput(Stream stream, string name, Action beforeWaiting, Action<string>? warn)
    {
        original = stream;
        this.stream = stream;
        this.beforeWaiting = beforeWaiting;
        Name = UserText.Printable(name);
        Warn = warn ?? (_ => { });
        if (Peek(2) is not [0x1F, 0x8B, ..])
            return;
        this.stream = Unzipped(Rest());
        filled = 0;
    }

    public string Name { get; }

    public Action<string> Warn { get; }

    /// <summary>Where the file lies; null for standard input or a socket.</summary>
    public string? Path => (original as FileStream)?.Name;

    /// <summary>Whether a gzip file ended before its checksum.</summary>
    public bool ZipIsCutShort { get; private set; }

    /// <summary>At least so many of the first bytes, if there are as many. Call it before any read.</summary>
    public ReadOnlySpan<byte> Peek(int least = BufferBytes)
    {
        while (filled < least && ReadStream(buffer.AsSpan(filled)) is > 0 and var read)
            filled += read;
        return buffer.AsSpan(0, filled);
    }

    /// <summary>All that has not been read, for a reader that wants a stream.</summary>
    public Stream Rest() =>
        ZipIsCutShort
            ? throw new InputException($"Cannot read {Name} to its end: it is cut short.")
            : new RewoundStream(buffer[used..filled], stream);

    /// <summary>The whole content, where it can be read in any order as it lies; else null.</summary>
    public Stream? AsSeekable() => stream.CanSeek ? stream : null;

    /// <summary>Reads what has come; 0 at the end.</summary>
    public int Read(Span<byte> target)
    {
        if (used == filled)
        {
            used = 0;
            filled = ReadStream(buffer);
        }
        int count = Math.Min(target.Length, filled - used);
        buffer.AsSpan(used, count).CopyTo(target);
        used += count;
        return count;
    }

    public byte[] ReadHeader(int bytes)
    {
        byte[] part = new byte[bytes];
        for (int read = 0; read < bytes; )
            read += ReadOfHeader(part.AsSpan(read));
        return part;
    }

    /// <summary>The length comes from the file, so nothing of that size is allocated.</summary>
    public void SkipHeader(long bytes)
    {
        if (bytes < 0)
            throw Damaged("its header gives a negative length");
        Span<byte> passed = stackalloc byte[4096];
        while (bytes > 0)
            bytes -= ReadOfHeader(passed[..(int)Math.Min(bytes, passed.Length)]);
    }

    public InputException Damaged(string how) => new($"{Name} is damaged: {how}. Copy or record it again.");

    private static GZipStream Unzipped(Stream zipped) => new(zipped, CompressionMode.Decompress);

    private int ReadOfHeader(Span<byte> target) =>
        Read(target) is > 0 and var read ? read : throw Damaged("it ends within its header");

    private int ReadStream(Span<byte> target)
    {
        if (ZipIsCutShort)
            return 0;
        beforeWaiting();
        try
        {
            return stream.Read(target);
        }
        // Only its wording tells a gzip file that is cut short from one whose content is wrong.
        catch (InvalidDataException error) when (error.Message.Contains("truncated", StringComparison.Ordinal))
        {
            ZipIsCutShort = true;
            return 0;
        }
        catch (Exception error) when (error is InvalidDataException or IOException)
        {
            throw new InputException($"Cannot read {Name} to its end: {error.Message}");
        }
    }
}
