using System.Collections.Concurrent;
using System.Net;
using System.Net.Sockets;
using ApdEdge.Instrument;
using Microsoft.Extensions.Logging;

namespace ApdEdge.Wire;

/// <summary>
/// Accepts TCP clients up to a limit, and serves each by itself. Whatever goes wrong with one costs only that one.
/// </summary>
internal sealed class ConnectionListener : IAsyncDisposable
{
    private const int Backlog = 128;

    private static readonly TimeSpan RetryAfter = TimeSpan.FromMilliseconds(100);

    private readonly int maxClients;
    private readonly Func<Socket, CancellationToken, Task> serve;
    private readonly ILogger log;
    private readonly Socket socket;
    private readonly CancellationTokenSource closing = new();
    private readonly ConcurrentDictionary<Socket, Task> clients = [];
    private readonly Task accepting;

    /// <param name="endpoint">Where to listen; port 0 takes a free one.</param>
    /// <param name="setting">The setting that chose the port, for the message if it is taken.</param>
    /// <param name="maxClients">Further clients are closed at once.</param>
    /// <param name="serve">Serves one client.</param>
    /// <param name="log">Takes what was not expected.</param>
    public ConnectionListener(
        IPEndPoint endpoint,
        string setting,
        int maxClients,
        Func<Socket, CancellationToken, Task> serve,
        ILogger log
    )
    {
        this.maxClients = maxClients;
        this.serve = serve;
        this.log = log;
        socket = new Socket(endpoint.AddressFamily, SocketType.Stream, ProtocolType.Tcp);
        try
        {
            socket.Bind(endpoint);
            socket.Listen(Backlog);
        }
        catch (SocketException error)
        {
            socket.Dispose();
            throw CannotListen(endpoint, setting, error);
        }
        accepting = AcceptAsync();
    }

    public IPEndPoint EndPoint => (IPEndPoint)socket.LocalEndPoint!;

    public static BenchFaultException CannotListen(IPEndPoint endpoint, string setting, SocketException error)
    {
        if (error.SocketErrorCode == SocketError.AddressAlreadyInUse)
            return new(
                $"Port {endpoint.Port} on {endpoint.Address} is taken. "
                    + $"Stop the program that has it, or change {setting}.",
                error
            );
        return new($"Cannot listen on {endpoint}: {error.Message}. Check Listen and {setting}.", error);
    }

    public async ValueTask DisposeAsync()
    {
        await closing.CancelAsync();
        await accepting;
        socket.Dispose();
        foreach (Socket client in clients.Keys)
            client.Dispose();
        await Task.WhenAll(clients.Values);
    }

    private async Task AcceptAsync()
    {
        while (!closing.IsCancellationRequested)
        {
            try
            {
                Socket client = await socket.AcceptAsync(closing.Token);
                if (clients.Count < maxClients)
                    StartServing(client);
                else
                    client.Dispose();
            }
            catch (Exception error) when (error is SocketException or OperationCanceledException)
            {
                // Closing, or out of handles for the moment.
                await Task.Delay(RetryAfter, closing.Token).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
            }
        }
    }

    /// <summary>The client is listed before its task starts, since the task's end takes it off the list.</summary>
    private void StartServing(Socket client)
    {
        var serving = new Task<Task>(() => ServeAsync(client));
        clients[client] = serving.Unwrap();
        serving.Start(TaskScheduler.Default);
    }

    private async Task ServeAsync(Socket client)
    {
        try
        {
            client.NoDelay = true;
            await serve(client, closing.Token);
        }
        catch (Exception error)
        {
            if (error is not (IOException or SocketException or OperationCanceledException or ObjectDisposedException))
                log.LogWarning("A client was dropped: {Cause}", UserText.Printable(error.Message));
        }
        finally
        {
            clients.TryRemove(client, out _);
            client.Dispose();
        }
    }
}
