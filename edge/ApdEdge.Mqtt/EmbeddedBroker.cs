using System.Net;
using System.Net.Security;
using System.Net.Sockets;
using System.Security.Cryptography;
using ApdEdge.Wire;
using Microsoft.Extensions.Logging;
using MQTTnet;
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
    private static readonly TimeSpan Patience = TimeSpan.FromSeconds(10);

    private readonly string ownPassword = RandomNumberGenerator.GetHexString(32);
    private readonly MqttServer server;
    private ConnectionListener? outside;

    /// <summary>The bench's own way in, which the limits on other clients do not touch.</summary>
    private ConnectionListener? inside;

    private EmbeddedBroker(string ownClientId, string? password, string commandPrefix)
    {
        server = new MqttServerFactory().CreateMqttServer(
            new MqttServerOptionsBuilder()
                .WithMaxPendingMessagesPerClient(20_000)
                .WithDefaultCommunicationTimeout(Patience)
                .Build(),
            [this]
        );
        server.ValidatingConnectionAsync += connection =>
        {
            // Stock MQTT 5 clients leave their id to the broker, and MQTTnet leaves it to us.
            if (string.IsNullOrEmpty(connection.ClientId))
                connection.AssignedClientIdentifier = Guid.NewGuid().ToString("N");
            if (connection.ClientId == ownClientId && connection.Password != ownPassword)
                connection.ReasonCode = MqttConnectReasonCode.ClientIdentifierNotValid;
            else if (
                connection.ClientId != ownClientId
                && password is not null
                && connection.RawPassword is [_, ..]
                && !Access.Matches(connection.Password, password)
            )
                connection.ReasonCode = MqttConnectReasonCode.BadUserNameOrPassword;
            return Task.CompletedTask;
        };
        server.InterceptingPublishAsync += publish =>
        {
            // A reader's command goes on, for the bench to refuse, log and answer. Anything else could pass for a value.
            MqttApplicationMessage message = publish.ApplicationMessage;
            if (
                GuardedClient.IsReadOnly(message.UserProperties)
                && (
                    message.Retain
                    || !message.Topic.StartsWith(commandPrefix, StringComparison.Ordinal)
                    || !message.Topic.EndsWith("/set", StringComparison.Ordinal)
                )
            )
                (publish.ProcessPublish, publish.Response.ReasonCode) = (false, MqttPubAckReasonCode.NotAuthorized);
            return Task.CompletedTask;
        };
    }

    public Func<IMqttChannelAdapter, Task>? ClientHandler { get; set; }

    public IPEndPoint EndPoint => outside!.EndPoint;

    public Uri OwnAddress => new($"mqtt://bench:{ownPassword}@{inside!.EndPoint}");

    public static async Task<EmbeddedBroker> StartAsync(
        MqttOptions options,
        string ownClientId,
        string deviceRoot,
        ILogger log
    )
    {
        var broker = new EmbeddedBroker(ownClientId, options.Password, deviceRoot + "/");
        SslStreamCertificateContext? tls = options.Certificates is { } chain
            ? SslStreamCertificateContext.Create(chain[0], chain, offline: true)
            : null;
        await broker.server.StartAsync();
        try
        {
            broker.outside = new ConnectionListener(
                options.Listen,
                "Mqtt:Port",
                MaxClients,
                (socket, _) =>
                    broker.ServeAsync(socket, tls, MaxPacketBytes, client => new GuardedClient(
                        client,
                        options.Password
                    )),
                log
            );
            broker.inside = new ConnectionListener(
                new(IPAddress.Loopback, 0),
                "Listen",
                4,
                (socket, _) =>
                    broker.ServeAsync(socket, null, 16 << 20, client => new GuardedClient(client, broker.ownPassword)),
                log
            );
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
        for (
            int wait = 0;
            wait < 40 && (await server.GetSessionsAsync()).Any(session => session.PendingApplicationMessagesCount > 0);
            wait++
        )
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

    void IDisposable.Dispose() { }

    private async Task ServeAsync(
        Socket socket,
        SslStreamCertificateContext? tls,
        int maxPacketBytes,
        Func<IMqttChannelAdapter, IMqttChannelAdapter> guard
    )
    {
        await using Stream stream = tls is null ? new NetworkStream(socket) : new SslStream(new NetworkStream(socket));
        if (stream is SslStream secured)
            await secured
                .AuthenticateAsServerAsync(new SslServerAuthenticationOptions { ServerCertificateContext = tls })
                .WaitAsync(Patience);
        var channel = new LimitedChannel(
            new MqttTcpChannel(stream, socket.LocalEndPoint, socket.RemoteEndPoint, null),
            maxPacketBytes
        );
        using IMqttChannelAdapter adapter = guard(
            new MqttChannelAdapter(
                channel,
                new MqttPacketFormatterAdapter(new MqttBufferWriter(4096, 65_535)),
                MqttNetNullLogger.Instance
            )
        );
        await ClientHandler!(adapter);
    }
}
