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

/// <summary>
/// MQTTnet's broker behind our own listener, which adds the limits on connections and packet size that it lacks.
/// </summary>
internal sealed class EmbeddedBroker : IMqttServerAdapter, IAsyncDisposable
{
    public const int MaxPacketBytes = 65_536;
    private const int MaxClients = 100;
    private const int MaxOwnPacketBytes = 16 << 20;
    private const int MaxOwnConnections = 4;
    private const int MaxPendingMessages = 20_000;
    private const int DrainChecks = 40;
    private static readonly TimeSpan DrainCheckPeriod = TimeSpan.FromMilliseconds(50);
    private static readonly TimeSpan LastDelivery = TimeSpan.FromMilliseconds(100);
    private static readonly TimeSpan Patience = TimeSpan.FromSeconds(10);

    private readonly string ownPassword = RandomNumberGenerator.GetHexString(32);
    private readonly string ownClientId;
    private readonly string? password;
    private readonly string commandPrefix;
    private readonly MqttServer server;
    private ConnectionListener? outside;

    /// <summary>The bench's own way in, which the limits on other clients do not touch.</summary>
    private ConnectionListener? inside;

    private EmbeddedBroker(string ownClientId, string? password, string commandPrefix)
    {
        this.ownClientId = ownClientId;
        this.password = password;
        this.commandPrefix = commandPrefix;
        MqttServerOptions limits = new MqttServerOptionsBuilder()
            .WithMaxPendingMessagesPerClient(MaxPendingMessages)
            .WithDefaultCommunicationTimeout(Patience)
            .Build();
        server = new MqttServerFactory().CreateMqttServer(limits, [this]);
        server.ValidatingConnectionAsync += CheckConnectionAsync;
        server.InterceptingPublishAsync += CheckPublishAsync;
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
            broker.Listen(options.Listen, tls, log);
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
        await DrainAsync();
        if (outside is not null)
            await outside.DisposeAsync();
        if (inside is not null)
            await inside.DisposeAsync();
        await server.StopAsync();
        server.Dispose();
    }

    Task IMqttServerAdapter.StartAsync(MqttServerOptions options, IMqttNetLogger logger) => Task.CompletedTask;

    Task IMqttServerAdapter.StopAsync() => Task.CompletedTask;

    void IDisposable.Dispose() { }

    private void Listen(IPEndPoint address, SslStreamCertificateContext? tls, ILogger log)
    {
        outside = new ConnectionListener(
            address,
            "Mqtt:Port",
            MaxClients,
            (socket, _) => ServeAsync(socket, tls, MaxPacketBytes, password),
            log
        );
        inside = new ConnectionListener(
            new IPEndPoint(IPAddress.Loopback, 0),
            "Listen",
            MaxOwnConnections,
            (socket, _) => ServeAsync(socket, tls: null, MaxOwnPacketBytes, ownPassword),
            log
        );
    }

    private async Task ServeAsync(
        Socket socket,
        SslStreamCertificateContext? tls,
        int maxPacketBytes,
        string? passwordToChange
    )
    {
        await using Stream stream = tls is null ? new NetworkStream(socket) : new SslStream(new NetworkStream(socket));
        if (stream is SslStream secured)
        {
            var authentication = new SslServerAuthenticationOptions { ServerCertificateContext = tls };
            await secured.AuthenticateAsServerAsync(authentication).WaitAsync(Patience);
        }
        var tcp = new MqttTcpChannel(stream, socket.LocalEndPoint, socket.RemoteEndPoint, clientCertificate: null);
        var channel = new LimitedChannel(tcp, maxPacketBytes);
        var formatter = new MqttPacketFormatterAdapter(new MqttBufferWriter(bufferSize: 4096, maxBufferSize: 65_535));
        var packets = new MqttChannelAdapter(channel, formatter, MqttNetNullLogger.Instance);
        using var client = new GuardedClient(packets, passwordToChange);
        await ClientHandler!(client);
    }

    private Task CheckConnectionAsync(ValidatingConnectionEventArgs connection)
    {
        // Stock MQTT 5 clients leave their id to the broker, and MQTTnet leaves it to us.
        if (string.IsNullOrEmpty(connection.ClientId))
            connection.AssignedClientIdentifier = Guid.NewGuid().ToString("N");

        bool claimsOwnId = connection.ClientId == ownClientId;
        if (claimsOwnId && connection.Password != ownPassword)
            connection.ReasonCode = MqttConnectReasonCode.ClientIdentifierNotValid;
        else if (!claimsOwnId && GivesWrongPassword(connection))
            connection.ReasonCode = MqttConnectReasonCode.BadUserNameOrPassword;
        return Task.CompletedTask;
    }

    /// <summary>Giving none is not wrong: such a client may read.</summary>
    private bool GivesWrongPassword(ValidatingConnectionEventArgs connection) =>
        password is not null
        && connection.RawPassword is { Length: > 0 }
        && !Access.Matches(connection.Password, password);

    private Task CheckPublishAsync(InterceptingPublishEventArgs publish)
    {
        // A reader's command goes on, for the bench to refuse, log and answer. Anything else could pass for a value.
        MqttApplicationMessage message = publish.ApplicationMessage;
        if (GuardedClient.IsReadOnly(message.UserProperties) && !IsCommand(message))
        {
            publish.ProcessPublish = false;
            publish.Response.ReasonCode = MqttPubAckReasonCode.NotAuthorized;
        }
        return Task.CompletedTask;
    }

    private bool IsCommand(MqttApplicationMessage message) =>
        !message.Retain
        && message.Topic.StartsWith(commandPrefix, StringComparison.Ordinal)
        && message.Topic.EndsWith("/set", StringComparison.Ordinal);

    /// <summary>Subscribers get a moment to take what is queued for them.</summary>
    private async Task DrainAsync()
    {
        for (int check = 0; check < DrainChecks; check++)
        {
            IList<MqttSessionStatus> sessions = await server.GetSessionsAsync();
            if (!sessions.Any(session => session.PendingApplicationMessagesCount > 0))
                break;
            await Task.Delay(DrainCheckPeriod);
        }
        IList<MqttClientStatus> clients = await server.GetClientsAsync();
        if (clients.Count > 0)
            await Task.Delay(LastDelivery);
    }
}
