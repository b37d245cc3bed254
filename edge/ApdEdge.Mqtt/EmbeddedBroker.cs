using System.Net;
using System.Net.Sockets;
using System.Security.Cryptography;
using ApdEdge.Instrument;
using Microsoft.Extensions.Logging;
using MQTTnet.Adapter;
using MQTTnet.Diagnostics.Logger;
using MQTTnet.Formatter;
using MQTTnet.Implementations;
using MQTTnet.Protocol;
using MQTTnet.Server;

namespace ApdEdge.Mqtt;

/// <summary>MQTTnet's broker behind our own listener, which adds the limits on connections and packet size that it lacks.</summary>
internal sealed class EmbeddedBroker : IMqttServerAdapter, IAsyncDisposable
{
    public const int MaxPacketBytes = 65_536;
    private const int MaxClients = 100;

    private readonly string ownPassword = RandomNumberGenerator.GetHexString(32);
    private readonly MqttServer server;
    private ConnectionListener? outside;

    /// <summary>The bench's own way in, which the limits on other clients do not touch.</summary>
    private ConnectionListener? inside;

    private EmbeddedBroker(string ownClientId)
    {
        server = new MqttServerFactory().CreateMqttServer(
            new MqttServerOptionsBuilder().WithMaxPendingMessagesPerClient(20_000).WithDefaultCommunicationTimeout(TimeSpan.FromSeconds(10)).Build(), [this]);
        server.ValidatingConnectionAsync += connection =>
        {
            // Stock MQTT 5 clients leave their id to the broker, and MQTTnet leaves it to us.
            if (string.IsNullOrEmpty(connection.ClientId))
                connection.AssignedClientIdentifier = Guid.NewGuid().ToString("N");
            if (connection.ClientId == ownClientId && connection.Password != ownPassword)
                connection.ReasonCode = MqttConnectReasonCode.ClientIdentifierNotValid;
            return Task.CompletedTask;
        };
    }

    public Func<IMqttChannelAdapter, Task>? ClientHandler { get; set; }

    public IPEndPoint EndPoint => outside!.EndPoint;

    public Uri OwnAddress => new($"mqtt://bench:{ownPassword}@{inside!.EndPoint}");

    public static async Task<EmbeddedBroker> StartAsync(IPEndPoint endpoint, string ownClientId, ILogger log)
    {
        var broker = new EmbeddedBroker(ownClientId);
        await broker.server.StartAsync();
        try
        {
            broker.outside = new ConnectionListener(endpoint, "Mqtt:Port", MaxClients, (socket, _) => broker.ServeAsync(socket, MaxPacketBytes), log);
            broker.inside = new ConnectionListener(new(IPAddress.Loopback, 0), "Listen", 4, (socket, _) => broker.ServeAsync(socket, 16 << 20), log);
            return broker;
        }
        catch
        {
            await broker.DisposeAsync();
            throw;
        }
    }

    public async ValueTask DisposeAsync()
    {
        // Subscribers get a moment to take what is queued for them.
        for (int wait = 0; wait < 40 && (await server.GetSessionsAsync()).Any(session => session.PendingApplicationMessagesCount > 0); wait++)
            await Task.Delay(50);
        if ((await server.GetClientsAsync()).Count > 0)
            await Task.Delay(100);
        foreach (ConnectionListener listener in new[] { outside, inside }.OfType<ConnectionListener>())
            await listener.DisposeAsync();
        await server.StopAsync();
        server.Dispose();
    }

    Task IMqttServerAdapter.StartAsync(MqttServerOptions options, IMqttNetLogger logger) => Task.CompletedTask;

    Task IMqttServerAdapter.StopAsync() => Task.CompletedTask;

    void IDisposable.Dispose()
    {
    }

    private async Task ServeAsync(Socket socket, int maxPacketBytes)
    {
        var channel = new LimitedChannel(new MqttTcpChannel(new NetworkStream(socket), socket.LocalEndPoint, socket.RemoteEndPoint, null), maxPacketBytes);
        using var adapter = new MqttChannelAdapter(channel, new MqttPacketFormatterAdapter(new MqttBufferWriter(4096, 65_535)), MqttNetNullLogger.Instance);
        await ClientHandler!(adapter);
    }
}
