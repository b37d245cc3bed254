using System.IO.Compression;
using System.Text;
using ApdEdge.Instrument;

namespace ApdEdge.Storage;

/// <summary>One line of a text file, or one row of a worksheet, which comes in cells.</summary>
internal readonly record struct SourceLine(long Number, string Text, string[]? Cells = null);

/// <summary>The lines of a stream in any usual encoding. It never reads ahead of a complete line, so it is live in a pipe.</summary>
internal static class TextLines
{
    public const int MaxLineBytes = 1 << 16;

    /// <param name="stream">Text, gzipped text, or a workbook.</param>
    /// <param name="name">The file's name, for messages.</param>
    /// <param name="beforeWaiting">Called before each read that may block.</param>
    public static IEnumerable<SourceLine> Read(Stream stream, string name, Action? beforeWaiting = null)
    {
        byte[] buffer = new byte[2 * MaxLineBytes];
        int filled = stream.ReadAtLeast(buffer, 2, throwOnEndOfStream: false);
        ReadOnlySpan<byte> start = buffer.AsSpan(0, filled);
        if (start is [0x50, 0x4B, 3, 4, ..] or [0xD0, 0xCF, 0x11, 0xE0, ..])
            return WorkbookLines.Read(new RewoundStream(start.ToArray(), stream), name);
        if (start is [0x1F, 0x8B, ..])
            return Split(
                new GZipStream(new RewoundStream(start.ToArray(), stream), CompressionMode.Decompress),
                buffer,
                0,
                name,
                beforeWaiting
            );
        return UserFile.WideEncoding(start) is { } wide
            ? Split(
                Encoding.CreateTranscodingStream(new RewoundStream(start.ToArray(), stream), wide, Encoding.UTF8),
                buffer,
                0,
                name,
                beforeWaiting
            )
            : Split(stream, buffer, filled, name, beforeWaiting);
    }

    private static IEnumerable<SourceLine> Split(
        Stream stream,
        byte[] buffer,
        int filled,
        string name,
        Action? beforeWaiting
    )
    {
        long number = 0;
        bool afterReturn = false,
            ended = false;
        for (int start = 0; !ended || start < filled; )
        {
            int length = buffer.AsSpan(start, filled - start).IndexOfAny((byte)'\n', (byte)'\r');
            if ((length < 0 ? filled - start : length) > MaxLineBytes)
                throw new InputException(
                    $"Line {number + 1} of {name} is longer than {MaxLineBytes:N0} bytes. Is it a table?"
                );
            if (length < 0 && !ended)
            {
                buffer.AsSpan(start, filled - start).CopyTo(buffer);
                (filled, start) = (filled - start, 0);
                beforeWaiting?.Invoke();
                int read = Fill(stream, buffer.AsSpan(filled), name);
                (filled, ended) = (filled + read, read == 0);
                continue;
            }

            length = length < 0 ? filled - start : length;
            bool endsInReturn = start + length < filled && buffer[start + length] == '\r';
            if (!(afterReturn && length == 0 && !endsInReturn))
            {
                // A byte-order mark may stand on any line of joined files, and old programs end with Ctrl-Z.
                string text = UserFile.Narrow(buffer.AsSpan(start, length)).Trim('\uFEFF', '\u001A');
                if (text.Contains('\0'))
                    throw new InputException($"Line {number + 1} of {name} holds binary data. Is it a table?");
                yield return new SourceLine(++number, text);
            }
            (start, afterReturn) = (start + length + 1, endsInReturn);
        }
    }

    private static int Fill(Stream stream, Span<byte> buffer, string name)
    {
        try
        {
            return stream.Read(buffer);
        }
        catch (Exception error) when (error is InvalidDataException or IOException)
        {
            throw new InputException($"Cannot read {name} to its end: {error.Message}");
        }
    }
}
