using System.Net;
using NetMQ;
using NetMQ.Sockets;

namespace TangoCS;

/// <summary>
/// One ZeroMQ publisher. NetMQ limits neither connections nor the bytes that it queues for a stalled subscriber, so it
/// listens on loopback, and each client reaches it through an <see cref="EventRelay"/> that does.
/// </summary>
internal sealed class EventPublisher(IPAddress address, int port) : IDisposable
{
    private const int MaxQueuedEvents = 20_000;
    private const int MaxInboundMessageBytes = 4096;

    /// <summary>The time that the relays get to pass on the last events.</summary>
    private const int DrainMs = 50;

    private static readonly TimeSpan Linger = TimeSpan.FromMilliseconds(200);
    private static readonly byte[] Order = [CdrWriter.ByteOrder];

    private readonly Acceptor acceptor = new(address, port);
    private readonly Lock gate = new();

    /// <summary>Made for the first client, so that a server without subscribers runs none of NetMQ's threads.</summary>
    private PublisherSocket? socket;
    private int innerPort;
    private bool disposed;

    public int Port => acceptor.Port;

    public void Start(int maxClients) => acceptor.Start(maxClients, client => EventRelay.Run(client, Open()));

    public void Send(byte[] topic, byte[] callInfo, byte[]? data)
    {
        lock (gate)
        {
            if (socket is null)
                return;
            socket.SendMoreFrame(topic);
            socket.SendMoreFrame(Order);
            socket.SendFrame(callInfo, more: data is not null);
            if (data is not null)
                socket.SendFrame(data);
        }
    }

    /// <summary>Makes the socket if there is none yet. Returns the port behind the relay.</summary>
    public int Open()
    {
        lock (gate)
        {
            if (socket is null && !disposed)
            {
                socket = new PublisherSocket();
                socket.Options.SendHighWatermark = MaxQueuedEvents;
                socket.Options.Linger = Linger;
                socket.Options.MaxMsgSize = MaxInboundMessageBytes;
                innerPort = socket.BindRandomPort("tcp://127.0.0.1");
            }
            Attend();
            return innerPort;
        }
    }

    /// <summary>NetMQ takes in new subscribers and lets go of old ones only when its socket is used.</summary>
    public void Attend()
    {
        lock (gate)
            _ = socket?.HasOut;
    }

    public void Dispose()
    {
        bool wasOpen;
        lock (gate)
        {
            wasOpen = socket is not null;
            disposed = true;
            socket?.Dispose();
            socket = null;
        }
        if (wasOpen)
            Thread.Sleep(DrainMs);
        acceptor.Dispose();
    }
}
