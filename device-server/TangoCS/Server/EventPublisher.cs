using System.Net;
using System.Net.Sockets;
using NetMQ;
using NetMQ.Sockets;

namespace TangoCS;

/// <summary>
/// One ZeroMQ publisher. NetMQ limits neither connections nor the bytes that it queues for a stalled subscriber, so it
/// listens on loopback, and each client reaches it through a relay that does.
/// </summary>
internal sealed class EventPublisher(IPAddress address, int port) : IDisposable
{
    private const int StallMs = 3000,
        GreetingMs = 10_000;

    /// <summary>A subscriber sends only its greeting and its topics.</summary>
    private const int MaxInboundBytes = 1 << 20;

    private static readonly byte[] Order = [CdrWriter.ByteOrder];

    private readonly Acceptor acceptor = new(address, port);
    private readonly Lock gate = new();

    /// <summary>Made for the first client, so that a server without subscribers runs none of NetMQ's threads.</summary>
    private PublisherSocket? socket;
    private int innerPort;
    private bool disposed;

    public int Port => acceptor.Port;

    public void Start(int maxClients) => acceptor.Start(maxClients, Relay);

    public void Send(byte[] topic, byte[] callInfo, byte[]? data)
    {
        lock (gate)
        {
            socket?.SendMoreFrame(topic).SendMoreFrame(Order).SendFrame(callInfo, more: data is not null);
            if (data is not null)
                socket?.SendFrame(data);
        }
    }

    /// <summary>NetMQ takes in new subscribers and lets go of old ones only when its socket is used. Returns the port behind the relay.</summary>
    public int Attend(bool create)
    {
        lock (gate)
        {
            if (socket is null && create && !disposed)
            {
                socket = new PublisherSocket();
                (socket.Options.SendHighWatermark, socket.Options.Linger, socket.Options.MaxMsgSize) = (
                    20_000,
                    TimeSpan.FromMilliseconds(200),
                    4096
                );
                innerPort = socket.BindRandomPort("tcp://127.0.0.1");
            }
            _ = socket?.HasOut;
            return innerPort;
        }
    }

    public void Dispose()
    {
        bool used;
        lock (gate)
        {
            (used, disposed) = (socket is not null, true);
            socket?.Dispose();
            socket = null;
        }
        if (used)
            Thread.Sleep(50);
        acceptor.Dispose();
    }

    private void Relay(Socket client)
    {
        using var inner = new Socket(AddressFamily.InterNetwork, SocketType.Stream, ProtocolType.Tcp)
        {
            NoDelay = true,
            SendTimeout = StallMs,
        };
        inner.Connect(IPAddress.Loopback, Attend(create: true));
        client.SendTimeout = StallMs;
        client.SetSocketOption(SocketOptionLevel.Socket, SocketOptionName.KeepAlive, true);
        byte[] buffer = new byte[1 << 15];
        List<Socket> ready = [];
        for (int inbound = 0; inbound < MaxInboundBytes; )
        {
            ready.Clear();
            ready.AddRange([client, inner]);
            Socket.Select(ready, null, null, inbound < 64 ? GreetingMs * 1000 : -1);
            foreach (Socket source in ready)
            {
                int count = source.Receive(buffer);
                if (count == 0 || (source == client ? inner : client).Send(buffer.AsSpan(0, count)) < count)
                    return;
                inbound += source == client ? count : 0;
            }
            if (ready.Count == 0)
                return;
        }
    }
}
