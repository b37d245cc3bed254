using System.Diagnostics;
using System.Net.Sockets;

namespace TangoCS;

/// <summary>One TCP connection to an object, with one call on it at a time.</summary>
internal sealed class GiopConnection(Socket socket, byte[] key) : IDisposable
{
    private const int MaxReplyBytes = 256 << 20;

    /// <summary>Sleeping and waking takes longer than a nearby server takes to answer, so such an answer is waited for awake.</summary>
    private static readonly TimeSpan ShortWait = TimeSpan.FromMicroseconds(100);

    private readonly CdrWriter request = new();
    private readonly GiopInbox inbox = new(MaxReplyBytes);
    private uint lastId;
    private int slowAnswers;

    /// <summary>An idle connection has nothing to read, unless the server has closed it.</summary>
    public bool IsAlive => !socket.Poll(0, SelectMode.SelectRead);

    public static async Task<GiopConnection> OpenAsync(Ior target, CancellationToken cancellation)
    {
        var socket = new Socket(SocketType.Stream, ProtocolType.Tcp) { NoDelay = true };
        try
        {
            await socket.ConnectAsync(target.Host, target.Port, cancellation).ConfigureAwait(false);
            return new GiopConnection(socket, target.Key);
        }
        catch
        {
            socket.Dispose();
            throw;
        }
    }

    public async ValueTask<(ReplyStatus Status, CdrReader Body)> CallAsync(string operation, Action<CdrWriter>? arguments, CancellationToken cancellation)
    {
        Giop.BeginRequest(request, ++lastId, key, operation, arguments is not null);
        arguments?.Invoke(request);
        for (ReadOnlyMemory<byte> left = Giop.Finish(request); !left.IsEmpty;)
            left = left[await socket.SendAsync(left, cancellation).ConfigureAwait(false)..];

        WaitAwake();
        GiopMessage? reply;
        while ((reply = inbox.Take()) is null)
            inbox.Received(await socket.ReceiveAsync(inbox.Space(), cancellation).ConfigureAwait(false));
        if (reply.Value.Type != GiopType.Reply)
            throw new IOException("The server closed the connection.");
        var (id, status) = Giop.ReadReply(reply.Value);
        return id == lastId ? (status, reply.Value.Body) : throw CdrReader.Malformed("it answers another request");
    }

    public void Dispose() => socket.Dispose();

    private void WaitAwake()
    {
        // A server that has been slow is given another chance only now and then.
        if (Environment.ProcessorCount == 1 || (slowAnswers >= 4 && lastId % 64 != 0))
            return;
        long start = Stopwatch.GetTimestamp();
        while (!socket.Poll(0, SelectMode.SelectRead))
        {
            if (Stopwatch.GetElapsedTime(start) > ShortWait)
            {
                slowAnswers++;
                return;
            }
            Thread.Yield();
        }
        slowAnswers = 0;
    }
}
