using System.Net;
using System.Net.Sockets;
using ApdEdge.Instrument;
using ApdEdge.Mqtt;
using ApdEdge.Scpi;
using ApdEdge.Tango;
using ApdEdge.Web;
using ApdEdge.Wire;
using Microsoft.Extensions.DependencyInjection;
using TangoCS;

namespace ApdEdge.Cli;

/// <summary>Chooses the interfaces from the settings.</summary>
internal static class Interfaces
{
    public static TangoSite Site(BenchSettings settings) =>
        new(settings.Get(Keys.Name), settings.Get(Keys.TangoDevices));

    public static string? TangoDatabase(BenchSettings settings)
    {
        settings.Suggest(Keys.TangoDatabase.Key, Environment.GetEnvironmentVariable("TANGO_HOST") ?? "");
        return settings.Get(Keys.TangoDatabase);
    }

    public static MqttOptions Mqtt(BenchSettings settings) =>
        new(
            settings.Get(Keys.Name),
            new(settings.Get(Keys.Listen), settings.Get(Keys.MqttPort) ?? 0),
            settings.Get(Keys.MqttBroker)
        )
        {
            Trusted = settings.Get(Keys.BrokerAuthority) is { } path ? Certificates.Read(path) : null,
            TrustBroker = settings.IsGiven(Keys.TrustBroker)
                ? settings.Get(Keys.TrustBroker)
                : settings.Get(Keys.MqttBroker)?.IsLoopback == true,
            Password = settings.Get(Keys.Password),
            Certificates = Certificates.Own(settings),
        };

    /// <summary>Binds each port for a moment, and serves nobody.</summary>
    public static string ProbePorts(BenchSettings settings)
    {
        Setting<int?>[] keys =
        [
            .. Keys
                .All.OfType<Setting<int?>>()
                .Where(key =>
                    key.Key.EndsWith(":Port", StringComparison.Ordinal)
                    && settings.Get(key) is not null
                    && (key != Keys.MqttPort || settings.Get(Keys.MqttBroker) is null)
                ),
        ];
        foreach (Setting<int?> key in keys)
        {
            var endpoint = new IPEndPoint(settings.Get(Keys.Listen), settings.Get(key)!.Value);
            using var socket = new Socket(endpoint.AddressFamily, SocketType.Stream, ProtocolType.Tcp);
            try
            {
                socket.Bind(endpoint);
            }
            catch (SocketException error)
            {
                throw ConnectionListener.CannotListen(endpoint, key.Key, error);
            }
        }
        return keys.Length == 0
            ? "none is opened"
            : $"{string.Join(", ", keys.Select(settings.Get))} are free on {settings.Get(Keys.Listen)}";
    }

    public static IEnumerable<(string Name, IControlInterface Control)> Build(
        BenchSettings settings,
        IServiceProvider services
    )
    {
        T Make<T>(params object[] options) => ActivatorUtilities.CreateInstance<T>(services, options);
        IPAddress listen = settings.Get(Keys.Listen);
        string name = settings.Get(Keys.Name);
        IPNetwork[] controllers = settings.Get(Keys.Controllers);
        bool MayChange(IPAddress client) =>
            controllers.Any(network => network.Contains(client.IsIPv4MappedToIPv6 ? client.MapToIPv4() : client));

        if (settings.Get(Keys.TangoPort) is { } tangoPort)
        {
            yield return (
                "Tango",
                Make<TangoInterface>(
                    Site(settings),
                    new TangoServerOptions(Site(settings).ServerName)
                    {
                        Listen = listen,
                        Port = tangoPort,
                        EventPort = (int)settings.Get(Keys.TangoEventPort),
                        HeartbeatPort = (int)settings.Get(Keys.TangoHeartbeatPort),
                        AdvertisedHost = settings.Get(Keys.TangoAdvertisedHost),
                        Database = TangoDatabase(settings),
                        MayChange = MayChange,
                    }
                )
            );
        }
        if (settings.Get(Keys.MqttPort) is not null || settings.Get(Keys.MqttBroker) is not null)
            yield return ("MQTT", Make<MqttInterface>(Mqtt(settings)));
        if (settings.Get(Keys.ScpiPort) is { } scpiPort)
            yield return ("SCPI", Make<ScpiInterface>(new ScpiOptions(name, new(listen, scpiPort), MayChange)));
        if (settings.Get(Keys.WebPort) is { } webPort)
        {
            string[] hosts = settings.Get(Keys.WebHosts)?.Split(',', StringSplitOptions.TrimEntries) ?? [];
            yield return (
                "HTTP",
                Make<WebInterface>(
                    new WebOptions(
                        name,
                        new(listen, webPort),
                        settings.Get(Keys.Token),
                        hosts,
                        Certificates.Own(settings)
                    )
                )
            );
        }
    }
}
