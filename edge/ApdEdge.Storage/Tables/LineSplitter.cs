using System.Text;
using ApdEdge.Instrument;

namespace ApdEdge.Storage;

/// <summary>Splits 8-bit text at LF, CR or CR LF. It reads only when it has no complete line left.</summary>
/// <param name="stream">The text.</param>
/// <param name="buffer">Of <see cref="BufferBytes"/>.</param>
/// <param name="alreadyRead">How much of the text is in the buffer.</param>
/// <param name="name">The file's name, for messages.</param>
/// <param name="beforeWaiting">Called before each read that may block.</param>
internal sealed class LineSplitter(Stream stream, byte[] buffer, int alreadyRead, string name, Action? beforeWaiting)
{
    public const int BufferBytes = 2 * TextLines.MaxLineBytes;

    private const char ByteOrderMark = '\uFEFF';
    private const char ControlZ = '\u001A';

    private int start;
    private int end = alreadyRead;
    private bool streamEnded;
    private long nextNumber = 1;

    /// <summary>Of lines that are not UTF-8; by default the Western one.</summary>
    public Encoding? CodePage { get; init; }

    private ReadOnlySpan<byte> Waiting => buffer.AsSpan(start, end - start);

    public IEnumerable<SourceLine> Lines()
    {
        bool afterReturn = false;
        while (!streamEnded || start < end)
        {
            int length = BufferLine();
            if (start == end)
                yield break;

            bool endsInReturn = Waiting[length..] is [(byte)'\r', ..];
            bool completesCrLf = afterReturn && length == 0 && !endsInReturn;
            if (!completesCrLf)
            {
                yield return new SourceLine(nextNumber, Decode(Waiting[..length]));
                nextNumber++;
            }
            start += length + 1;
            afterReturn = endsInReturn;
        }
    }

    /// <summary>Reads until a whole line waits, and returns its length. The last one need not have an end.</summary>
    private int BufferLine()
    {
        while (true)
        {
            int lineEnd = Waiting.IndexOfAny((byte)'\n', (byte)'\r');
            int length = lineEnd >= 0 ? lineEnd : Waiting.Length;
            if (length > TextLines.MaxLineBytes)
                throw new InputException(
                    $"Line {nextNumber} of {name} is longer than {TextLines.MaxLineBytes:N0} bytes. Is it a table?"
                );
            if (lineEnd >= 0 || streamEnded)
                return length;
            ReadMore();
        }
    }

    private void ReadMore()
    {
        Waiting.CopyTo(buffer);
        end -= start;
        start = 0;
        beforeWaiting?.Invoke();
        try
        {
            int read = stream.Read(buffer.AsSpan(end));
            end += read;
            streamEnded = read == 0;
        }
        catch (Exception error) when (error is InvalidDataException or IOException)
        {
            throw new InputException($"Cannot read {name} to its end: {error.Message}");
        }
    }

    private string Decode(ReadOnlySpan<byte> line)
    {
        // A byte-order mark may stand on any line of joined files, and old programs end with Ctrl-Z.
        string text = UserFile.Narrow(line, CodePage).Trim(ByteOrderMark, ControlZ);
        if (text.Contains('\0'))
            throw new InputException($"Line {nextNumber} of {name} holds binary data. Is it a table?");
        return text;
    }
}
