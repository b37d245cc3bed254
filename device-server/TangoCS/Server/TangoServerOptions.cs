using System.Net;

namespace TangoCS;

/// <summary>Who a server is, and where it can be reached.</summary>
/// <param name="ServerName">Its <c>executable/instance</c>.</param>
public sealed record TangoServerOptions(string ServerName)
{
    /// <summary>The address to listen on; loopback by default.</summary>
    public IPAddress Listen { get; init; } = IPAddress.Loopback;

    /// <summary>The port for calls; 0 takes a free one.</summary>
    public int Port { get; init; }

    /// <summary>The port for events; 0 takes a free one.</summary>
    public int EventPort { get; init; }

    /// <summary>The port for heartbeats; 0 takes a free one.</summary>
    public int HeartbeatPort { get; init; }

    /// <summary>
    /// The host that clients are told to connect to. By default the listening address or, if that is "any", the host's
    /// name.
    /// </summary>
    public string? AdvertisedHost { get; init; }

    /// <summary>The database's <c>host:port</c>; null for none.</summary>
    public string? Database { get; init; }

    /// <summary>The most connections on each port. Further ones are closed at once.</summary>
    public int MaxConnections { get; init; } = 200;

    /// <summary>The largest request. A larger one ends its connection.</summary>
    public int MaxRequestBytes { get; init; } = 16 << 20;

    /// <summary>How long a connection may be silent. Stock clients open a new one when they need it.</summary>
    public TimeSpan IdleTimeout { get; init; } = TimeSpan.FromMinutes(5);

    /// <summary>
    /// Whether a client may write, configure and run commands; null lets all. Any client may read and subscribe.
    /// </summary>
    public Func<IPAddress, bool>? MayChange { get; init; }

    /// <summary>
    /// Told, on any thread, when the server cannot show itself in the database, and with null when it can again.
    /// </summary>
    public Action<DevFailedException?>? OnDatabaseTrouble { get; init; }
}
