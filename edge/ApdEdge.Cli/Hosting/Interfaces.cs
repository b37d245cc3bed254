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

    public static MqttOptions Mqtt(BenchSettings settings)
    {
        string name = settings.Get(Keys.Name);
        var endpoint = new IPEndPoint(settings.Get(Keys.Listen), settings.Get(Keys.MqttPort) ?? 0);
        return new MqttOptions(name, endpoint, settings.Get(Keys.MqttBroker))
        {
            Trusted = settings.Get(Keys.BrokerAuthority) is { } path ? Certificates.Read(path) : null,
            TrustBroker = TrustsBroker(settings),
            Password = settings.Get(Keys.Password),
            Certificates = Certificates.Own(settings),
        };
    }

    /// <summary>Binds each port for a moment, and serves nobody.</summary>
    public static string ProbePorts(BenchSettings settings)
    {
        Setting<int?>[] keys = [.. Keys.All.OfType<Setting<int?>>().Where(key => IsOpenedPort(settings, key))];
        if (keys.Length == 0)
            return "none is opened";
        IPAddress listen = settings.Get(Keys.Listen);
        foreach (Setting<int?> key in keys)
            Probe(new IPEndPoint(listen, settings.Get(key)!.Value), key.Key);
        return $"{string.Join(", ", keys.Select(settings.Get))} are free on {listen}";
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
        bool MayChange(IPAddress client) => IsAmong(client, controllers);

        if (settings.Get(Keys.TangoPort) is { } tangoPort)
        {
            TangoSite site = Site(settings);
            var options = new TangoServerOptions(site.ServerName)
            {
                Listen = listen,
                Port = tangoPort,
                EventPort = (int)settings.Get(Keys.TangoEventPort),
                HeartbeatPort = (int)settings.Get(Keys.TangoHeartbeatPort),
                AdvertisedHost = settings.Get(Keys.TangoAdvertisedHost),
                Database = TangoDatabase(settings),
                MayChange = MayChange,
            };
            yield return ("Tango", Make<TangoInterface>(site, options));
        }
        if (settings.Get(Keys.MqttPort) is not null || settings.Get(Keys.MqttBroker) is not null)
            yield return ("MQTT", Make<MqttInterface>(Mqtt(settings)));
        if (settings.Get(Keys.ScpiPort) is { } scpiPort)
        {
            var options = new ScpiOptions(name, new IPEndPoint(listen, scpiPort), MayChange);
            yield return ("SCPI", Make<ScpiInterface>(options));
        }
        if (settings.Get(Keys.WebPort) is { } webPort)
        {
            string[] hosts = settings.Get(Keys.WebHosts)?.Split(',', StringSplitOptions.TrimEntries) ?? [];
            var endpoint = new IPEndPoint(listen, webPort);
            var options = new WebOptions(name, endpoint, settings.Get(Keys.Token), hosts, Certificates.Own(settings));
            yield return ("HTTP", Make<WebInterface>(options));
        }
    }

    private static bool TrustsBroker(BenchSettings settings)
    {
        if (settings.IsGiven(Keys.TrustBroker))
            return settings.Get(Keys.TrustBroker);
        return settings.Get(Keys.MqttBroker) is { IsLoopback: true };
    }

    private static bool IsOpenedPort(BenchSettings settings, Setting<int?> key)
    {
        if (!key.Key.EndsWith(":Port", StringComparison.Ordinal) || settings.Get(key) is null)
            return false;
        // With an outside broker, the bench opens no MQTT port of its own.
        return key != Keys.MqttPort || settings.Get(Keys.MqttBroker) is null;
    }

    private static void Probe(IPEndPoint endpoint, string key)
    {
        using var socket = new Socket(endpoint.AddressFamily, SocketType.Stream, ProtocolType.Tcp);
        try
        {
            socket.Bind(endpoint);
        }
        catch (SocketException error)
        {
            throw ConnectionListener.CannotListen(endpoint, key, error);
        }
    }

    private static bool IsAmong(IPAddress client, IPNetwork[] networks)
    {
        IPAddress address = client.IsIPv4MappedToIPv6 ? client.MapToIPv4() : client;
        return networks.Any(network => network.Contains(address));
    }
}
