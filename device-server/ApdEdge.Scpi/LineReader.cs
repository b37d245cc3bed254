using System.Text;
using System.Text.Unicode;

namespace ApdEdge.Scpi;

/// <summary>Cuts what a client sends into lines. The caller disposes the stream.</summary>
internal sealed class LineReader(Stream stream)
{
    private const int MaxLineBytes = 8192;
    private static readonly TimeSpan Idle = TimeSpan.FromHours(24);

    private readonly byte[] buffer = new byte[MaxLineBytes];
    private int filled;

    /// <summary>Null when the client has gone, or its line is too long. A long silence cancels the deadline.</summary>
    public async ValueTask<string?> ReadAsync(CancellationTokenSource deadline)
    {
        while (true)
        {
            int end = buffer.AsSpan(0, filled).IndexOf((byte)'\n');
            if (end >= 0)
                return TakeLine(end);
            if (filled == buffer.Length)
                return null;

            deadline.CancelAfter(Idle);
            int read = await stream.ReadAsync(buffer.AsMemory(filled), deadline.Token);
            if (read == 0)
                return null;
            filled += read;
        }
    }

    private string TakeLine(int end)
    {
        ReadOnlySpan<byte> bytes = buffer.AsSpan(0, end);
        Encoding encoding = Utf8.IsValid(bytes) ? Encoding.UTF8 : Encoding.Latin1;
        string line = encoding.GetString(bytes);

        int nextLine = end + 1;
        filled -= nextLine;
        buffer.AsSpan(nextLine, filled).CopyTo(buffer);
        return line;
    }
}
