using System.Collections.Concurrent;
using System.Net;
using System.Net.Sockets;

namespace TangoCS;

/// <summary>A listening port that gives each client a thread. Blocking reads answer sooner than any event loop, and a stuck client holds only its own.</summary>
internal sealed class Acceptor : IDisposable
{
    private readonly Socket socket;
    private readonly ConcurrentDictionary<Socket, bool> clients = [];
    private volatile bool disposed;

    public Acceptor(IPAddress address, int port)
    {
        socket = new Socket(address.AddressFamily, SocketType.Stream, ProtocolType.Tcp);
        try
        {
            socket.Bind(new IPEndPoint(address, port));
            socket.Listen(128);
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

    public static void Spawn(string name, Action work) =>
        new Thread(() => work(), 256 * 1024) { IsBackground = true, Name = name }.Start();

    public void Start(int maxClients, Action<Socket> serve) => Spawn("Tango listener", () =>
        {
            while (!disposed)
            {
                try
                {
                    Socket client = socket.Accept();
                    if (clients.Count >= maxClients)
                        client.Dispose();
                    else if (clients.TryAdd(client, true))
                        Spawn("Tango client", () => Serve(client, serve));
                }
                catch (Exception error) when (error is SocketException or ObjectDisposedException)
                {
                    // Closing, or out of handles for the moment.
                    Thread.Sleep(50);
                }
            }
        });

    /// <summary>Clients' threads see the end of their input, and so finish the reply that they are writing.</summary>
    public void Dispose()
    {
        disposed = true;
        socket.Dispose();
        foreach (Socket client in clients.Keys)
            Quietly(() => client.Shutdown(SocketShutdown.Receive));
        SpinWait.SpinUntil(() => clients.IsEmpty, 500);
        foreach (Socket client in clients.Keys)
            client.Dispose();
    }

    /// <summary>Runs socket calls whose failure only means that the peer has gone.</summary>
    public static void Quietly(Action work)
    {
        try
        {
            work();
        }
        catch (Exception error) when (error is SocketException or IOException or ObjectDisposedException) { }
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
