using System.Net;
using System.Net.Sockets;

namespace TangoCS;

/// <summary>Serves devices to stock Tango clients, with a database or without.</summary>
/// <example>
/// <code>
/// double target = 20;
/// var heater = new TangoDevice("lab/heater/1", "Heater");
/// heater.AddAttribute("Target", () => target, value => target = value, unit: "degC");
/// await using var server = await TangoServer.StartAsync(new("Heater/lab") { Port = 45450 }, heater);
/// await server.Killed;
/// </code>
/// </example>
public sealed class TangoServer : IAsyncDisposable
{
    [ThreadStatic]
    private static IPAddress? caller;

    private readonly TaskCompletionSource killed = new(TaskCreationOptions.RunContinuationsAsynchronously);
    private readonly Stack<IDisposable> parts = [];
    private DatabasePresence? presence;

    private TangoServer(string host) => Host = host;

    /// <summary>Inside a device's delegate, the address of the client that called it.</summary>
    public static IPAddress? Caller => caller;

    /// <summary>The host that clients are told to connect to.</summary>
    public string Host { get; }

    /// <summary>The port for calls.</summary>
    public int Port { get; private set; }

    /// <summary>Completes when a client, such as Starter, has sent <c>Kill</c>. The program should then dispose the server and end.</summary>
    public Task Killed => killed.Task;

    /// <summary>Listens, and makes one attempt to export the devices. A database that is down is tried again in the background.</summary>
    /// <exception cref="SocketException">A port cannot be had; <c>Data["port"]</c> says which.</exception>
    public static async Task<TangoServer> StartAsync(
        TangoServerOptions options,
        params IReadOnlyList<TangoDevice> devices
    )
    {
        bool anywhere = options.Listen.Equals(IPAddress.Any) || options.Listen.Equals(IPAddress.IPv6Any);
        var server = new TangoServer(
            options.AdvertisedHost ?? (anywhere ? Dns.GetHostName() : options.Listen.ToString())
        );
        try
        {
            server.Start(options, devices);
            await (server.presence?.FirstAttempt ?? Task.CompletedTask).ConfigureAwait(false);
            return server;
        }
        catch
        {
            await server.DisposeAsync().ConfigureAwait(false);
            throw;
        }
    }

    /// <summary>Marks the devices as not running in the database, and closes all connections.</summary>
    public async ValueTask DisposeAsync()
    {
        if (Interlocked.Exchange(ref presence, null) is { } present)
            await present.DisposeAsync().ConfigureAwait(false);
        while (parts.TryPop(out IDisposable? part))
            part.Dispose();
    }

    private void Start(TangoServerOptions options, IReadOnlyList<TangoDevice> devices)
    {
        var admin = new TangoDevice($"dserver/{options.ServerName}", "DServer")
        {
            Description = "A device server's administration",
        };
        TangoDevice[] all = [.. devices, admin];
        Dictionary<string, TangoDevice> byName = all.ToDictionary(
            device => device.Name,
            StringComparer.OrdinalIgnoreCase
        );
        TangoDevice Find(string name) =>
            byName.GetValueOrDefault(string.Join('/', name.Split('#')[0].Split('/').TakeLast(3)))
            ?? throw new DevFailedException("API_DeviceNotFound", $"This server has no device {name}.");

        Acceptor calls = Keep(new Acceptor(options.Listen, options.Port));
        EventPublisher heartbeats = Keep(new EventPublisher(options.Listen, options.HeartbeatPort)),
            events = Keep(new EventPublisher(options.Listen, options.EventPort));
        Port = calls.Port;
        string At(string host, int port) =>
            FormattableString.Invariant($"{(host.Contains(':') ? $"[{host}]" : host)}:{port}");
        var (topicHost, topicPort) = options.Database is null ? (Host, Port) : TangoAddress.Split(options.Database);
        EventHub hub = Keep(
            new EventHub(
                all,
                admin.Name,
                $"tango://{At(topicHost, topicPort)}/",
                options.Database is null ? "#dbase=no" : "",
                events,
                heartbeats
            )
        );
        AdminDevice.AddServerCommands(admin, devices, Find, () => killed.TrySetResult());
        AdminDevice.AddEventCommands(
            admin,
            Find,
            hub,
            $"tcp://{At(Host, heartbeats.Port)}",
            $"tcp://{At(Host, events.Port)}"
        );
        AdminDevice.AddPollingCommands(admin, devices, Find, hub);

        var servants = all.ToDictionary(
            device => device.Name,
            device => new DeviceServant(device, options, hub.Wake),
            StringComparer.OrdinalIgnoreCase
        );
        presence = options.Database is null
            ? null
            : new DatabasePresence(options, all, name => Ior.Named(Host, Port, name));
        heartbeats.Start(options.MaxConnections);
        events.Start(options.MaxConnections);
        hub.Start();
        calls.Start(options.MaxConnections, socket =>
        {
            caller = ((IPEndPoint)socket.RemoteEndPoint!).Address;
            new ServerConnection(servants, options, caller).Serve(socket);
        });
    }

    private T Keep<T>(T part)
        where T : IDisposable
    {
        parts.Push(part);
        return part;
    }
}
