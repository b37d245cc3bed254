using System.Diagnostics;
using System.Net.Sockets;
using ApdEdge.Instrument;

namespace ApdEdge.Drivers;

/// <summary>The length of the message at the start of some bytes: 0 if it is not whole yet, and negative if they are no message.</summary>
internal delegate int Framing(ReadOnlySpan<byte> bytes);

/// <summary>
/// Messages to and from one instrument. It opens at the first use and after each loss, and after any fault it greets the
/// instrument again, so that a late reply is never taken for the answer to a later question.
/// </summary>
internal class Link(LinkAddress address, Framing framing) : IDisposable
{
    private readonly SemaphoreSlim turn = new(1);
    private readonly Lock writing = new();
    private readonly List<byte> received = [];
    private Connection? connection;
    private bool greeted;
    private bool disposed;

    public string Description => address.Description;

    public TimeSpan Timeout => address.Timeout;

    /// <summary>Has the instrument to itself for one exchange.</summary>
    /// <param name="greet">Checks the instrument's identity, and leaves no reply outstanding.</param>
    /// <param name="exchange">Writes and receives.</param>
    public async Task<T> UseAsync<T>(Func<Task> greet, Func<Task<T>> exchange)
    {
        await turn.WaitAsync();
        try
        {
            ObjectDisposedException.ThrowIf(disposed, this);
            if (connection is null)
            {
                var (stream, waiting) = await address.OpenAsync();
                (connection, greeted) = (new Connection(stream, waiting), false);
            }
            if (!greeted)
            {
                received.Clear();
                await greet();
            }
            greeted = true;
            return await exchange();
        }
        catch (BenchFaultException)
        {
            // Opening a port resets some controllers, so it is closed only when greeting has failed too.
            if (!greeted)
                Close();
            greeted = false;
            throw;
        }
        finally
        {
            turn.Release();
        }
    }

    public Task UseAsync(Func<Task> greet, Func<Task> exchange) => UseAsync(greet, async () =>
        {
            await exchange();
            return true;
        });

    public void Write(ReadOnlySpan<byte> bytes)
    {
        try
        {
            lock (writing)
                (connection?.Stream ?? throw new IOException()).Write(bytes);
        }
        catch (Exception error) when (IsLoss(error))
        {
            throw Lost(error);
        }
    }

    /// <summary>For a stop: from any thread, even during another exchange, and as far as the link still works.</summary>
    public void Interject(ReadOnlySpan<byte> bytes)
    {
        try
        {
            Write(bytes);
        }
        catch (BenchFaultException)
        {
            // The exchange under way, or the next one, reports it.
        }
    }

    public async Task<byte[]> ReceiveAsync() => await ReceiveAsync(Timeout) ?? throw Silent();

    /// <summary>The next message, or null if none comes in time. With no time, only what has arrived.</summary>
    public async Task<byte[]?> ReceiveAsync(TimeSpan patience)
    {
        long start = Stopwatch.GetTimestamp();
        try
        {
            while (true)
            {
                int length = framing(System.Runtime.InteropServices.CollectionsMarshal.AsSpan(received));
                if (length < 0)
                    throw Garbled(Convert.ToHexString([.. received.Take(12)]));
                if (length > 0)
                {
                    byte[] message = [.. received.Take(length)];
                    received.RemoveRange(0, length);
                    return message;
                }

                Connection open = connection ?? throw new IOException();
                TimeSpan left = patience - Stopwatch.GetElapsedTime(start);
                if (left <= TimeSpan.Zero && open.Reading is not { IsCompleted: true } && open.Waiting() == 0)
                    return null;
                // A read that is cancelled may lose bytes, so one that is late stays pending for the next call.
                open.Reading ??= open.Stream.ReadAsync(open.Buffer, 0, open.Buffer.Length);
                await ((Task)open.Reading)
                    .WaitAsync(left > TimeSpan.Zero ? left : TimeSpan.FromMilliseconds(20))
                    .ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
                if (!open.Reading.IsCompleted)
                    return null;
                received.AddRange(
                    open.Buffer.AsSpan(0, await open.Reading is var count and > 0 ? count : throw new IOException())
                );
                open.Reading = null;
            }
        }
        catch (Exception error) when (IsLoss(error))
        {
            throw Lost(error);
        }
    }

    /// <summary>Drops whatever has arrived, whole or not.</summary>
    public async Task PurgeAsync()
    {
        for (int round = 0; round < 1000; round++)
        {
            received.Clear();
            try
            {
                if (await ReceiveAsync(TimeSpan.Zero) is null && received.Count == 0)
                    return;
            }
            catch (BenchFaultException) when (connection is not null)
            {
                // Garbage is what is being dropped.
            }
        }
    }

    public BenchFaultException Silent() =>
        address.IsSerial && !File.Exists(address.Place)
            ? Lost(null)
            : new(
                $"The {Description} does not answer. Check its power, its cable and {(address.IsSerial ? "the baud rate" : "that no other program has it")}."
            );

    public BenchFaultException Garbled(string reply) =>
        new($"The {Description} sent a garbled reply, {UserText.Quote(reply)}. Check its cable.");

    public void Dispose()
    {
        disposed = true;
        Close();
    }

    private static bool IsLoss(Exception error) =>
        error
            is IOException
                or SocketException
                or TimeoutException
                or InvalidOperationException
                or UnauthorizedAccessException
                or OperationCanceledException;

    private BenchFaultException Lost(Exception? cause)
    {
        Close();
        return new($"The {Description} was unplugged or switched off. Connect it again.", cause);
    }

    private void Close()
    {
        try
        {
            Interlocked.Exchange(ref connection, null)?.Stream.Dispose();
        }
        catch (Exception error) when (IsLoss(error))
        {
            // Closing a port that was unplugged fails, and leaves nothing to do.
        }
    }

    private sealed record Connection(Stream Stream, Func<int> Waiting)
    {
        public byte[] Buffer { get; } = new byte[1024];

        public Task<int>? Reading { get; set; }
    }
}
