using System.Net;
using System.Security.Cryptography.X509Certificates;
using ApdEdge.Instrument;
using MQTTnet;

namespace ApdEdge.Mqtt;

/// <param name="DeviceId">The Homie device's id.</param>
/// <param name="Listen">Where the embedded broker listens.</param>
/// <param name="Broker">A site's broker, which replaces the embedded one.</param>
internal sealed record MqttOptions(string DeviceId, IPEndPoint Listen, Uri? Broker)
{
    /// <summary>The authorities that vouch for a site's broker; null for the system's.</summary>
    public X509Certificate2Collection? Trusted { get; init; }

    /// <summary>Whether to obey what comes through a site's broker, whose own rules then say who may send it.</summary>
    public bool TrustBroker { get; init; }

    /// <summary>What a client of the embedded broker must give to change anything; with none, only this machine may.</summary>
    public string? Password { get; init; }

    /// <summary>For the embedded broker's TLS, its own certificate first; null for none.</summary>
    public X509Certificate2Collection? Certificates { get; init; }
}

/// <summary>How the bench connects to a broker.</summary>
internal static class BrokerClient
{
    /// <summary>The address with no credentials in it.</summary>
    public static string Plain(Uri broker) => $"{broker.Scheme}://{broker.Host}:{PortOf(broker)}";

    public static MqttClientOptionsBuilder Options(Uri target, MqttOptions options)
    {
        MqttClientOptionsBuilder builder = new MqttClientOptionsBuilder()
            .WithTcpServer(target.IdnHost, PortOf(target))
            .WithCleanStart()
            .WithKeepAlivePeriod(TimeSpan.FromSeconds(5))
            .WithTimeout(TimeSpan.FromSeconds(5))
            .WithMaximumPacketSize(EmbeddedBroker.MaxPacketBytes);
        if (target.Scheme == "mqtts")
        {
            // A lab's own authority publishes no revocation list.
            builder.WithTlsOptions(tls =>
                _ = options.Trusted is { } trusted
                    ? tls.UseTls().WithTrustChain(trusted).WithRevocationMode(X509RevocationMode.NoCheck)
                    : tls.UseTls()
            );
        }
        if (target.UserInfo.Split(':', 2) is [{ Length: > 0 } user, .. var password])
            builder.WithCredentials(Uri.UnescapeDataString(user), Uri.UnescapeDataString(password.FirstOrDefault("")));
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
        using IMqttClient client = new MqttClientFactory().CreateMqttClient();
        try
        {
            await ConnectAsync(client, Options(options.Broker!, options).Build(), cancellation)
                .WaitAsync(TimeSpan.FromSeconds(5), cancellation);
            await client.DisconnectAsync(cancellationToken: cancellation);
            return $"{Plain(options.Broker!)} accepts the bench";
        }
        catch (Exception error) when (!cancellation.IsCancellationRequested)
        {
            throw new BenchFaultException(
                $"No connection to {Plain(options.Broker!)}: {Cause(error)}. Start the broker, or correct Mqtt:Broker.",
                error
            );
        }
    }

    private static int PortOf(Uri broker) =>
        broker.Port > 0 ? broker.Port
        : broker.Scheme == "mqtts" ? 8883
        : 1883;
}
