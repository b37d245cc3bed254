using System.Collections.Concurrent;
using System.Net;
using System.Net.Sockets;

namespace TangoCS;

/// <summary>
/// A listening port that gives each client a thread. Blocking reads answer sooner than any event loop, and a stuck
/// client holds only its own.
/// </summary>
internal sealed class Acceptor : IDisposable
{
    private const int Backlog = 128;
    private const int RetryMs = 50;
    private const int FarewellMs = 500;

    private readonly Socket socket;
    private readonly ConcurrentDictionary<Socket, bool> clients = [];
    private volatile bool disposed;

    public Acceptor(IPAddress address, int port)
    {
        socket = new Socket(address.AddressFamily, SocketType.Stream, ProtocolType.Tcp);
        try
        {
            socket.Bind(new IPEndPoint(address, port));
            socket.Listen(Backlog);
        }
        catch (SocketException error)
        {
            socket.Dispose();
            error.Data["port"] = port;
            throw;
        }
        Port = ((IPEndPoint)socket.LocalEndPoint!).Port;
    }

    public int Port { get; }

    public void Start(int maxClients, Action<Socket> serve) =>
        BackgroundThread.Start("Tango listener", () => Listen(maxClients, serve));

    /// <summary>Clients' threads see the end of their input, and so finish the reply that they are writing.</summary>
    public void Dispose()
    {
        disposed = true;
        socket.Dispose();
        foreach (Socket client in clients.Keys)
            Quietly(() => client.Shutdown(SocketShutdown.Receive));
        SpinWait.SpinUntil(() => clients.IsEmpty, FarewellMs);
        foreach (Socket client in clients.Keys)
            client.Dispose();
    }

    /// <summary>Runs socket calls whose failure only means that the peer has gone.</summary>
    private static void Quietly(Action work)
    {
        try
        {
            work();
        }
        catch (Exception error) when (error is SocketException or IOException or ObjectDisposedException) { }
    }

    private void Listen(int maxClients, Action<Socket> serve)
    {
        while (!disposed)
        {
            try
            {
                Socket client = socket.Accept();
                if (clients.Count >= maxClients)
                    client.Dispose();
                else if (clients.TryAdd(client, true))
                    BackgroundThread.Start("Tango client", () => Serve(client, serve));
            }
            catch (Exception error) when (error is SocketException or ObjectDisposedException)
            {
                // Closing, or out of handles for the moment.
                Thread.Sleep(RetryMs);
            }
        }
    }

    private void Serve(Socket client, Action<Socket> serve)
    {
        Quietly(() =>
        {
            client.NoDelay = true;
            if (!disposed)
                serve(client);
        });
        clients.TryRemove(client, out _);
        client.Dispose();
    }
}
