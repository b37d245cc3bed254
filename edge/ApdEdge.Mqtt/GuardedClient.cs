using System.Net;
using System.Security.Cryptography.X509Certificates;
using System.Text;
using ApdEdge.Wire;
using MQTTnet.Adapter;
using MQTTnet.Formatter;
using MQTTnet.Packets;

namespace ApdEdge.Mqtt;

/// <summary>
/// One client of the embedded broker. It marks each message with its sender and that sender's rights, since a session
/// can be taken over by anyone who knows its id, and a connection cannot.
/// </summary>
/// <param name="inner">The connection.</param>
/// <param name="password">What a client must give to change anything; with none, only this machine may.</param>
internal sealed class GuardedClient(IMqttChannelAdapter inner, string? password) : IMqttChannelAdapter
{
    private const string Sender = "apd-edge-sender";
    private const string ReadOnly = "apd-edge-read-only";

    /// <summary>For a client with no keep-alive of its own.</summary>
    private static readonly TimeSpan Idle = TimeSpan.FromHours(24);

    private bool mayChange;

    public long BytesReceived => inner.BytesReceived;

    public long BytesSent => inner.BytesSent;

    public X509Certificate2 ClientCertificate => inner.ClientCertificate;

    public EndPoint RemoteEndPoint => inner.RemoteEndPoint;

    public EndPoint LocalEndPoint => inner.LocalEndPoint;

    public bool IsSecureConnection => inner.IsSecureConnection;

    public MqttPacketFormatterAdapter PacketFormatterAdapter => inner.PacketFormatterAdapter;

    private IPAddress Address => ((IPEndPoint)RemoteEndPoint).Address;

    public static string? SenderOf(List<MqttUserProperty>? properties) =>
        properties?.Find(property => property.Name == Sender) is { } mark
            ? Encoding.UTF8.GetString(mark.ValueBuffer.Span)
            : null;

    public static bool IsReadOnly(List<MqttUserProperty>? properties) =>
        properties?.Exists(property => property.Name == ReadOnly) == true;

    public async Task<MqttPacket> ReceivePacketAsync(CancellationToken cancellationToken)
    {
        MqttPacket packet = await inner.ReceivePacketAsync(cancellationToken).WaitAsync(Idle, cancellationToken);
        if (packet is MqttConnectPacket connect)
            Admit(connect);
        else if (packet is MqttPublishPacket publish && NeedsMark(publish))
            publish.UserProperties = Marked(publish.UserProperties);
        return packet;
    }

    public Task SendPacketAsync(MqttPacket packet, CancellationToken cancellationToken) =>
        inner.SendPacketAsync(packet, cancellationToken);

    public Task ConnectAsync(CancellationToken cancellationToken) => inner.ConnectAsync(cancellationToken);

    public Task DisconnectAsync(CancellationToken cancellationToken) => inner.DisconnectAsync(cancellationToken);

    public void ResetStatistics() => inner.ResetStatistics();

    public void Dispose() => inner.Dispose();

    private void Admit(MqttConnectPacket connect)
    {
        if (password is null)
            mayChange = Access.IsThisMachine(Address);
        else
            mayChange = Access.Matches(Encoding.UTF8.GetString(connect.Password ?? []), password);

        if (!mayChange)
            connect.WillFlag = false;
        connect.WillUserProperties = Marked(connect.WillUserProperties);
    }

    /// <summary>Values need no mark. An empty topic is an alias, which may stand for any.</summary>
    private bool NeedsMark(MqttPublishPacket publish) =>
        !mayChange || string.IsNullOrEmpty(publish.Topic) || publish.Topic.EndsWith("/set", StringComparison.Ordinal);

    private List<MqttUserProperty> Marked(List<MqttUserProperty>? properties)
    {
        // Marks that the client wrote itself are dropped.
        List<MqttUserProperty> marked = properties?.FindAll(property => property.Name is not (Sender or ReadOnly))
            ?? [];
        marked.Add(new MqttUserProperty(Sender, Encoding.UTF8.GetBytes(Address.ToString())));
        if (!mayChange)
            marked.Add(new MqttUserProperty(ReadOnly, "true"u8.ToArray()));
        return marked;
    }
}
