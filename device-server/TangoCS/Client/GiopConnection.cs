using System.Diagnostics;
using System.Net.Sockets;

namespace TangoCS;

/// <summary>One TCP connection to an object, with one call on it at a time.</summary>
/// <remarks>
/// After its first asynchronous wait, a socket wakes the runtime's I/O thread with every answer, which nearly doubles
/// the time of a call to a nearby server. So until a server has proved slow, the rare long wait takes a thread of its
/// own instead.
/// </remarks>
internal sealed class GiopConnection(Socket socket, byte[] key) : IDisposable
{
    private const int MaxReplyBytes = 256 << 20;

    /// <summary>So many slow answers in a row make a slow server.</summary>
    private const int Patience = 8;

    /// <summary>A slow server is given another chance once in so many calls.</summary>
    private const int CallsPerChance = 64;

    /// <summary>
    /// Sleeping and waking takes longer than a nearby server takes to answer, so such an answer is waited for awake.
    /// </summary>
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
        lastId++;
        Giop.BeginRequest(request, lastId, key, operation, hasBody: arguments is not null);
        arguments?.Invoke(request);
        ReadOnlyMemory<byte> unsent = Giop.Finish(request);
        while (!unsent.IsEmpty)
        {
            int sent = await socket.SendAsync(unsent, cancellation).ConfigureAwait(false);
            unsent = unsent[sent..];
        }

        WaitAwake();
        provedSlow |= slowAnswers >= Patience;
        if (slowAnswers > 0 && !provedSlow)
            await OnOwnThreadAsync(WaitAsleep, cancellation).ConfigureAwait(false);

        while (true)
        {
            if (inbox.Take() is { } reply)
                return OpenReply(reply);
            int received = await socket.ReceiveAsync(inbox.Space(), cancellation).ConfigureAwait(false);
            inbox.Received(received);
        }
    }

    public void Dispose() => socket.Dispose();

    /// <summary>After a cancellation, disposing of the socket ends the thread.</summary>
    private static Task OnOwnThreadAsync(Action wait, CancellationToken cancellation)
    {
        const TaskCreationOptions OwnThread =
            TaskCreationOptions.LongRunning | TaskCreationOptions.RunContinuationsAsynchronously;
        Task waiting = Task.Factory.StartNew(wait, cancellation, OwnThread, TaskScheduler.Default);
        return waiting.WaitAsync(cancellation);
    }

    private (ReplyStatus Status, CdrReader Body) OpenReply(GiopMessage reply)
    {
        if (reply.Type != GiopType.Reply)
            throw new IOException("The server closed the connection.");
        var (id, status) = Giop.ReadReply(reply);
        if (id != lastId)
            throw CdrReader.Malformed("it answers another request");
        return (status, reply.Body);
    }

    private void WaitAsleep() => socket.Poll(Timeout.InfiniteTimeSpan, SelectMode.SelectRead);

    private void WaitAwake()
    {
        bool expectedSlow = slowAnswers >= Patience && lastId % CallsPerChance != 0;
        if (Environment.ProcessorCount == 1 || expectedSlow)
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
