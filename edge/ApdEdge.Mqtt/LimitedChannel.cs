using System.Buffers;
using System.Net;
using System.Security.Cryptography.X509Certificates;
using MQTTnet.Channel;

namespace ApdEdge.Mqtt;

/// <summary>Follows the packets' length fields, and drops a client before the broker reserves more than a packet may have.</summary>
internal sealed class LimitedChannel(IMqttChannel inner, int maxPacketBytes) : IMqttChannel
{
    /// <summary>Bits of the length field read so far; negative before a packet's first byte.</summary>
    private int shift = -1;
    private long length;
    private long bodyLeft;

    public X509Certificate2 ClientCertificate => inner.ClientCertificate;

    public EndPoint RemoteEndPoint => inner.RemoteEndPoint;

    public EndPoint LocalEndPoint => inner.LocalEndPoint;

    public bool IsSecureConnection => inner.IsSecureConnection;

    public async Task<int> ReadAsync(byte[] buffer, int offset, int count, CancellationToken cancellationToken)
    {
        int read = await inner.ReadAsync(buffer, offset, count, cancellationToken);
        for (int i = 0; i < read; i++)
        {
            if (bodyLeft > 0)
                bodyLeft--;
            else if (shift < 0)
                (shift, length) = (0, 0);
            else if ((length |= (buffer[offset + i] & 0x7FL) << shift) > maxPacketBytes || shift > 21)
                throw new IOException($"A packet is larger than {maxPacketBytes} bytes.");
            else
                (shift, bodyLeft) = buffer[offset + i] >= 0x80 ? (shift + 7, 0) : (-1, length);
        }
        return read;
    }

    public Task WriteAsync(ReadOnlySequence<byte> buffer, bool isEndOfPacket, CancellationToken cancellationToken) =>
        inner.WriteAsync(buffer, isEndOfPacket, cancellationToken);

    public Task ConnectAsync(CancellationToken cancellationToken) => inner.ConnectAsync(cancellationToken);

    public Task DisconnectAsync(CancellationToken cancellationToken) => inner.DisconnectAsync(cancellationToken);

    public void Dispose() => inner.Dispose();
}
