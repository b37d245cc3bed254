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

    /// <summary>
    /// Completes when a client, such as Starter, has sent <c>Kill</c>. The program should then dispose the server and
    /// end.
    /// </summary>
    public Task Killed => killed.Task;

    /// <summary>
    /// Listens, and makes one attempt to export the devices. A database that is down is tried again in the background.
    /// </summary>
    /// <exception cref="SocketException">A port cannot be had; <c>Data["port"]</c> says which.</exception>
    public static async Task<TangoServer> StartAsync(
        TangoServerOptions options,
        params IReadOnlyList<TangoDevice> devices
    )
    {
        var server = new TangoServer(AdvertisedHost(options));
        try
        {
            server.Start(options, devices);
            if (server.presence is not null)
                await server.presence.FirstAttempt.ConfigureAwait(false);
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
        DatabasePresence? present = Interlocked.Exchange(ref presence, null);
        if (present is not null)
            await present.DisposeAsync().ConfigureAwait(false);
        while (parts.TryPop(out IDisposable? part))
            part.Dispose();
    }

    private static string AdvertisedHost(TangoServerOptions options)
    {
        if (options.AdvertisedHost is not null)
            return options.AdvertisedHost;
        bool anywhere = options.Listen.Equals(IPAddress.Any) || options.Listen.Equals(IPAddress.IPv6Any);
        return anywhere ? Dns.GetHostName() : options.Listen.ToString();
    }

    private static string Url(string scheme, string host, int port)
    {
        bool isIPv6 = host.Contains(':');
        string urlHost = isIPv6 ? $"[{host}]" : host;
        return FormattableString.Invariant($"{scheme}://{urlHost}:{port}");
    }

    private static void Serve(Socket socket, Dictionary<string, DeviceServant> servants, TangoServerOptions options)
    {
        caller = ((IPEndPoint)socket.RemoteEndPoint!).Address;
        new ServerConnection(servants, options, caller).Serve(socket);
    }

    private void Start(TangoServerOptions options, IReadOnlyList<TangoDevice> devices)
    {
        var directory = new DeviceDirectory(options.ServerName, devices);
        Acceptor calls = Keep(new Acceptor(options.Listen, options.Port));
        EventPublisher heartbeats = Keep(new EventPublisher(options.Listen, options.HeartbeatPort));
        EventPublisher events = Keep(new EventPublisher(options.Listen, options.EventPort));
        Port = calls.Port;
        EventHub hub = Keep(NewHub(options, directory, events, heartbeats));
        AddAdminCommands(directory, hub, heartbeats.Port, events.Port);

        Dictionary<string, DeviceServant> servants = new(StringComparer.OrdinalIgnoreCase);
        foreach (TangoDevice device in directory.All)
            servants.Add(device.Name, new DeviceServant(device, options, hub.Wake));
        if (options.Database is not null)
            presence = new DatabasePresence(options, directory, name => Ior.Named(Host, Port, name));

        heartbeats.Start(options.MaxConnections);
        events.Start(options.MaxConnections);
        hub.Start();
        calls.Start(options.MaxConnections, socket => Serve(socket, servants, options));
    }

    /// <summary>Topics are named after the database or, without one, after the server.</summary>
    private EventHub NewHub(
        TangoServerOptions options,
        DeviceDirectory directory,
        EventPublisher events,
        EventPublisher heartbeats
    )
    {
        var (host, port) = options.Database is null ? (Host, Port) : TangoAddress.Split(options.Database);
        string prefix = Url("tango", host, port) + "/";
        string suffix = options.Database is null ? TangoAddress.NoDatabase : "";
        return new EventHub(directory.All, directory.Admin.Name, prefix, suffix, events, heartbeats);
    }

    private void AddAdminCommands(DeviceDirectory directory, EventHub hub, int heartbeatPort, int eventPort)
    {
        string heartbeatEndpoint = Url("tcp", Host, heartbeatPort);
        string eventEndpoint = Url("tcp", Host, eventPort);
        new ServerCommands(directory, () => killed.TrySetResult()).AddTo(directory.Admin);
        new EventCommands(directory, hub, heartbeatEndpoint, eventEndpoint).AddTo(directory.Admin);
        new PollingCommands(directory, hub).AddTo(directory.Admin);
    }

    /// <summary>Parts are disposed with the server, the last first.</summary>
    private T Keep<T>(T part)
        where T : IDisposable
    {
        parts.Push(part);
        return part;
    }
}
