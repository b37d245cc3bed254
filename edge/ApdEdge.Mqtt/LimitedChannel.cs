using System.Buffers;
using System.Net;
using System.Security.Cryptography.X509Certificates;
using MQTTnet.Channel;

namespace ApdEdge.Mqtt;

/// <summary>
/// Follows the packets' length fields, and drops a client before the broker reserves more than a packet may have.
/// </summary>
internal sealed class LimitedChannel(IMqttChannel inner, int maxPacketBytes) : IMqttChannel
{
    // A length field has up to four bytes, lowest first. Each holds seven bits, and a flag that another follows.
    private const int MaxLengthBytes = 4;
    private const int BitsPerLengthByte = 7;
    private const long LengthBits = 0x7F;
    private const int MoreFollows = 0x80;

    private Part expected = Part.Type;
    private int lengthBytesRead;
    private long bodyBytesLeft;

    private enum Part
    {
        Type,
        Length,
        Body,
    }

    public X509Certificate2 ClientCertificate => inner.ClientCertificate;

    public EndPoint RemoteEndPoint => inner.RemoteEndPoint;

    public EndPoint LocalEndPoint => inner.LocalEndPoint;

    public bool IsSecureConnection => inner.IsSecureConnection;

    public async Task<int> ReadAsync(byte[] buffer, int offset, int count, CancellationToken cancellationToken)
    {
        int read = await inner.ReadAsync(buffer, offset, count, cancellationToken);
        for (int i = 0; i < read; i++)
            Follow(buffer[offset + i]);
        return read;
    }

    public Task WriteAsync(ReadOnlySequence<byte> buffer, bool isEndOfPacket, CancellationToken cancellationToken) =>
        inner.WriteAsync(buffer, isEndOfPacket, cancellationToken);

    public Task ConnectAsync(CancellationToken cancellationToken) => inner.ConnectAsync(cancellationToken);

    public Task DisconnectAsync(CancellationToken cancellationToken) => inner.DisconnectAsync(cancellationToken);

    public void Dispose() => inner.Dispose();

    private void Follow(byte next)
    {
        switch (expected)
        {
            case Part.Type:
                lengthBytesRead = 0;
                expected = Part.Length;
                break;
            case Part.Length:
                FollowLength(next);
                break;
            case Part.Body:
                bodyBytesLeft--;
                if (bodyBytesLeft == 0)
                    expected = Part.Type;
                break;
        }
    }

    private void FollowLength(byte next)
    {
        bodyBytesLeft |= (next & LengthBits) << (BitsPerLengthByte * lengthBytesRead);
        lengthBytesRead++;
        if (bodyBytesLeft > maxPacketBytes || lengthBytesRead > MaxLengthBytes)
            throw new IOException($"A packet is larger than {maxPacketBytes} bytes.");
        if ((next & MoreFollows) == 0)
            expected = bodyBytesLeft > 0 ? Part.Body : Part.Type;
    }
}
