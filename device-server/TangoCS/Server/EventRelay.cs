using System.Net;
using System.Net.Sockets;

namespace TangoCS;

/// <summary>
/// Carries bytes between one subscriber and the publisher on loopback, and drops a subscriber that stalls, floods or
/// never greets.
/// </summary>
internal static class EventRelay
{
    private const int StallMs = 3000;
    private const int BufferBytes = 1 << 15;

    /// <summary>The size of ZeroMQ's greeting.</summary>
    private const int GreetingBytes = 64;
    private const int GreetingMicroseconds = 10_000_000;

    /// <summary>A subscriber sends only its greeting and its topics.</summary>
    private const int MaxInboundBytes = 1 << 20;

    /// <summary>Blocks until either side has gone.</summary>
    public static void Run(Socket client, int publisherPort)
    {
        using var publisher = new Socket(AddressFamily.InterNetwork, SocketType.Stream, ProtocolType.Tcp)
        {
            NoDelay = true,
            SendTimeout = StallMs,
        };
        publisher.Connect(IPAddress.Loopback, publisherPort);
        client.SendTimeout = StallMs;
        client.SetSocketOption(SocketOptionLevel.Socket, SocketOptionName.KeepAlive, true);
        Carry(client, publisher);
    }

    private static void Carry(Socket client, Socket publisher)
    {
        byte[] buffer = new byte[BufferBytes];
        List<Socket> ready = [];
        int inboundBytes = 0;
        while (inboundBytes < MaxInboundBytes)
        {
            ready.Clear();
            ready.Add(client);
            ready.Add(publisher);
            int waitMicroseconds = inboundBytes < GreetingBytes ? GreetingMicroseconds : Timeout.Infinite;
            Socket.Select(ready, checkWrite: null, checkError: null, waitMicroseconds);
            if (ready.Count == 0)
                return;

            foreach (Socket source in ready)
            {
                int received = source.Receive(buffer);
                if (received == 0)
                    return;
                Socket target = source == client ? publisher : client;
                int sent = target.Send(buffer.AsSpan(0, received));
                if (sent < received)
                    return;
                if (source == client)
                    inboundBytes += received;
            }
        }
    }
}
