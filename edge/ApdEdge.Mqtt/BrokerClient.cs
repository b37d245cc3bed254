using System.Security.Cryptography.X509Certificates;
using ApdEdge.Instrument;
using MQTTnet;

namespace ApdEdge.Mqtt;

/// <summary>How the bench connects to a broker.</summary>
internal static class BrokerClient
{
    private const int PlainPort = 1883;
    private const int TlsPort = 8883;
    private static readonly TimeSpan KeepAlive = TimeSpan.FromSeconds(5);
    private static readonly TimeSpan Patience = TimeSpan.FromSeconds(5);

    /// <summary>The address with no credentials in it.</summary>
    public static string Plain(Uri broker) => $"{broker.Scheme}://{broker.Host}:{PortOf(broker)}";

    public static MqttClientOptionsBuilder Options(Uri target, MqttOptions options)
    {
        MqttClientOptionsBuilder builder = new MqttClientOptionsBuilder()
            .WithTcpServer(target.IdnHost, PortOf(target))
            .WithCleanStart()
            .WithKeepAlivePeriod(KeepAlive)
            .WithTimeout(Patience)
            .WithMaximumPacketSize(EmbeddedBroker.MaxPacketBytes);
        if (target.Scheme == "mqtts")
            builder.WithTlsOptions(tls => UseTls(tls, options.Trusted));
        AddCredentials(builder, target);
        return builder;
    }

    public static async Task ConnectAsync(IMqttClient client, MqttClientOptions options, CancellationToken cancellation)
    {
        MqttClientConnectResult result = await client.ConnectAsync(options, cancellation);
        if (result.ResultCode != MqttClientConnectResultCode.Success)
            throw new IOException($"it refused the connection ({result.ResultCode})");
    }

    public static string Cause(Exception error) =>
        error is OperationCanceledException or TimeoutException
            ? "it does not answer"
            : error.GetBaseException().Message.TrimEnd('.');

    /// <summary>Connects to the site's broker under an id of its own, and publishes nothing.</summary>
    public static async Task<string> ProbeAsync(MqttOptions options, CancellationToken cancellation)
    {
        Uri broker = options.Broker!;
        using IMqttClient client = new MqttClientFactory().CreateMqttClient();
        try
        {
            MqttClientOptions connection = Options(broker, options).Build();
            await ConnectAsync(client, connection, cancellation).WaitAsync(Patience, cancellation);
            await client.DisconnectAsync(cancellationToken: cancellation);
            return $"{Plain(broker)} accepts the bench";
        }
        catch (Exception error) when (!cancellation.IsCancellationRequested)
        {
            throw new BenchFaultException(
                $"No connection to {Plain(broker)}: {Cause(error)}. Start the broker, or correct Mqtt:Broker.",
                error
            );
        }
    }

    private static void UseTls(MqttClientTlsOptionsBuilder tls, X509Certificate2Collection? trusted)
    {
        tls.UseTls();
        if (trusted is null)
            return;

        // A lab's own authority publishes no revocation list.
        tls.WithTrustChain(trusted).WithRevocationMode(X509RevocationMode.NoCheck);
    }

    private static void AddCredentials(MqttClientOptionsBuilder builder, Uri target)
    {
        string[] parts = target.UserInfo.Split(':', 2);
        string user = parts[0];
        string password = parts.Length > 1 ? parts[1] : "";
        if (user.Length > 0)
            builder.WithCredentials(Uri.UnescapeDataString(user), Uri.UnescapeDataString(password));
    }

    private static int PortOf(Uri broker)
    {
        if (broker.Port > 0)
            return broker.Port;
        return broker.Scheme == "mqtts" ? TlsPort : PlainPort;
    }
}
