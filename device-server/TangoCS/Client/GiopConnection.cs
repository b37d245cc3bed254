using System.Diagnostics;
using System.Net.Sockets;

namespace TangoCS;

/// <summary>One TCP connection to an object, with one call on it at a time.</summary>
/// <remarks>
/// After its first asynchronous wait, a socket wakes the runtime's I/O thread with every answer, which nearly doubles the time
/// of a call to a nearby server. So until a server has proved slow, the rare long wait takes a thread of its own instead.
/// </remarks>
internal sealed class GiopConnection(Socket socket, byte[] key) : IDisposable
{
    private const int MaxReplyBytes = 256 << 20;

    /// <summary>So many slow answers in a row make a slow server.</summary>
    private const int Patience = 8;

    /// <summary>Sleeping and waking takes longer than a nearby server takes to answer, so such an answer is waited for awake.</summary>
    private static readonly TimeSpan ShortWait = TimeSpan.FromMicroseconds(100);

    private readonly CdrWriter request = new();
    private readonly GiopInbox inbox = new(MaxReplyBytes);
    private uint lastId;
    private int slowAnswers;
    private bool provedSlow;

    /// <summary>An idle connection has nothing to read, unless the server has closed it.</summary>
    public bool IsAlive => !socket.Poll(0, SelectMode.SelectRead);

    public static async Task<GiopConnection> OpenAsync(Ior target, CancellationToken cancellation)
    {
        var socket = new Socket(SocketType.Stream, ProtocolType.Tcp) { NoDelay = true };
        try
        {
            await OnOwnThreadAsync(() => socket.Connect(target.Host, target.Port), cancellation).ConfigureAwait(false);
            return new GiopConnection(socket, target.Key);
        }
        catch
        {
            socket.Dispose();
            throw;
        }
    }

    public async ValueTask<(ReplyStatus Status, CdrReader Body)> CallAsync(
        string operation,
        Action<CdrWriter>? arguments,
        CancellationToken cancellation
    )
    {
        Giop.BeginRequest(request, ++lastId, key, operation, arguments is not null);
        arguments?.Invoke(request);
        for (ReadOnlyMemory<byte> left = Giop.Finish(request); !left.IsEmpty; )
            left = left[await socket.SendAsync(left, cancellation).ConfigureAwait(false)..];

        WaitAwake();
        provedSlow |= slowAnswers >= Patience;
        if (slowAnswers > 0 && !provedSlow)
            await OnOwnThreadAsync(() => socket.Poll(Timeout.InfiniteTimeSpan, SelectMode.SelectRead), cancellation)
                .ConfigureAwait(false);
        GiopMessage? reply;
        while ((reply = inbox.Take()) is null)
            inbox.Received(await socket.ReceiveAsync(inbox.Space(), cancellation).ConfigureAwait(false));
        if (reply.Value.Type != GiopType.Reply)
            throw new IOException("The server closed the connection.");
        var (id, status) = Giop.ReadReply(reply.Value);
        return id == lastId ? (status, reply.Value.Body) : throw CdrReader.Malformed("it answers another request");
    }

    public void Dispose() => socket.Dispose();

    /// <summary>After a cancellation, disposing of the socket ends the thread.</summary>
    private static Task OnOwnThreadAsync(Action wait, CancellationToken cancellation) =>
        Task
            .Factory.StartNew(
                wait,
                cancellation,
                TaskCreationOptions.LongRunning | TaskCreationOptions.RunContinuationsAsynchronously,
                TaskScheduler.Default
            )
            .WaitAsync(cancellation);

    private void WaitAwake()
    {
        // A server that has been slow is given another chance only now and then.
        if (Environment.ProcessorCount == 1 || (slowAnswers >= Patience && lastId % 64 != 0))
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
