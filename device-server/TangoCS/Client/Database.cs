using System.Globalization;
using Properties = System.Collections.Generic.Dictionary<string, string[]>;

namespace TangoCS;

/// <summary>A site's Tango database. It connects at the first call, and again after the database restarts.</summary>
public sealed class Database : IDisposable
{
    private readonly RemoteObject remote;

    /// <summary>Takes <c>host:port</c>; by default <c>TANGO_HOST</c>.</summary>
    public Database(string? host = null)
    {
        var (name, port) = TangoAddress.Split(host ?? TangoAddress.DefaultHost());
        Host = FormattableString.Invariant($"{name}:{port}");
        remote = new RemoteObject($"the Tango database at {Host}", _ =>
            Task.FromResult(Ior.Named(name, port, "database"))
        );
    }

    /// <summary>Its <c>host:port</c>.</summary>
    public string Host { get; }

    /// <summary>The time that each call may take; 3 s by default.</summary>
    public TimeSpan Timeout
    {
        get => remote.Timeout;
        set => remote.Timeout = value;
    }

    /// <summary>Runs any of the database's commands, such as <c>DbGetHostList</c>.</summary>
    public Task<object?> CommandAsync(
        string command,
        object? argument = null,
        CancellationToken cancellation = default
    ) => DeviceProxy.Command(remote, command, argument, cancellation);

    /// <summary>Defines a device, and its server <c>executable/instance</c> if that is new. It replaces a device of the same name.</summary>
    public Task AddDeviceAsync(
        string server,
        string device,
        string deviceClass,
        CancellationToken cancellation = default
    ) => CommandAsync("DbAddDevice", new[] { server, device, deviceClass }, cancellation);

    /// <summary>The devices whose names match a pattern, in which * is any text.</summary>
    public Task<string[]> FindDevicesAsync(string pattern, CancellationToken cancellation = default) =>
        AskAsync<string[]>("DbGetDeviceWideList", pattern, cancellation);

    /// <summary>The server that a device is defined in, or null if it is not defined.</summary>
    public async Task<string?> GetServerAsync(string device, CancellationToken cancellation = default)
    {
        try
        {
            return (await ImportAsync(device, cancellation).ConfigureAwait(false)).Server;
        }
        catch (DevFailedException failure) when (failure.Reason == "DB_DeviceNotDefined")
        {
            return null;
        }
    }

    /// <summary>A device property's lines; none if it is not set.</summary>
    public async Task<string[]> GetDevicePropertyAsync(
        string device,
        string property,
        CancellationToken cancellation = default
    )
    {
        var reply = new Words(
            await AskAsync<string[]>("DbGetDeviceProperty", new[] { device, property }, cancellation)
                .ConfigureAwait(false)
        );
        reply.Take(3);
        return reply.Take(reply.Count());
    }

    /// <summary>Sets a device property; no lines delete it.</summary>
    public Task PutDevicePropertyAsync(
        string device,
        string property,
        IReadOnlyList<string> lines,
        CancellationToken cancellation = default
    ) =>
        lines.Count == 0
            ? CommandAsync("DbDeleteDeviceProperty", new[] { device, property }, cancellation)
            : CommandAsync(
                "DbPutDeviceProperty",
                (string[])[device, "1", property, Text(lines.Count), .. lines],
                cancellation
            );

    /// <summary>Closes the connections.</summary>
    public void Dispose() => remote.Dispose();

    /// <summary>Each attribute's properties, in the order asked.</summary>
    internal async Task<Properties[]> GetAttributePropertiesAsync(
        string device,
        string[] attributes,
        CancellationToken cancellation
    )
    {
        var reply = new Words(
            await AskAsync<string[]>("DbGetDeviceAttributeProperty2", (string[])[device, .. attributes], cancellation)
                .ConfigureAwait(false)
        );
        reply.Take(2);
        return
        [
            .. attributes.Select(_ =>
            {
                reply.Take(1);
                var properties = new Properties(StringComparer.OrdinalIgnoreCase);
                for (int left = reply.Count(); left > 0; left--)
                    properties[reply.Take(1)[0]] = reply.Take(reply.Count());
                return properties;
            }),
        ];
    }

    /// <summary>Properties with no lines are deleted.</summary>
    internal async Task PutAttributePropertiesAsync(
        string device,
        string attribute,
        Properties properties,
        CancellationToken cancellation
    )
    {
        var set = properties.Where(property => property.Value.Length > 0).ToDictionary();
        if (set.Count > 0)
        {
            string[] words =
            [
                device,
                "1",
                attribute,
                Text(set.Count),
                .. set.SelectMany(property => (string[])[property.Key, Text(property.Value.Length), .. property.Value]),
            ];
            await CommandAsync("DbPutDeviceAttributeProperty2", words, cancellation).ConfigureAwait(false);
        }
        if (set.Count < properties.Count)
            await CommandAsync(
                    "DbDeleteDeviceAttributeProperty",
                    (string[])[device, attribute, .. properties.Keys.Except(set.Keys)],
                    cancellation
                )
                .ConfigureAwait(false);
    }

    internal async Task<(bool Exported, string Ior, string Server)> ImportAsync(
        string device,
        CancellationToken cancellation
    ) =>
        await AskAsync<LongStringArray>("DbImportDevice", device, cancellation).ConfigureAwait(false)
            is ([var exported, ..], [_, var ior, _, var server, ..])
            ? (exported == 1, ior, server)
            : throw Unexpected();

    internal async Task<Ior> LocateAsync(string device, CancellationToken cancellation) =>
        await ImportAsync(device, cancellation).ConfigureAwait(false) is (true, var ior, _)
            ? Ior.Parse(ior)
            : throw new DevFailedException("API_DeviceNotExported", $"The server of {device} is not running.");

    private static string Text(int number) => number.ToString(CultureInfo.InvariantCulture);

    private static DevFailedException Unexpected() =>
        new("API_IncoherentDbData", "The database's answer does not have the expected form.");

    private async Task<T> AskAsync<T>(string command, object argument, CancellationToken cancellation) =>
        await CommandAsync(command, argument, cancellation).ConfigureAwait(false) is T answer
            ? answer
            : throw Unexpected();

    /// <summary>The database sends nested lists as one list of words, each list after its length.</summary>
    private sealed class Words(string[] words)
    {
        private int next;

        public string[] Take(int count) =>
            count <= words.Length - next ? words[next..(next += count)] : throw Unexpected();

        public int Count() =>
            int.TryParse(Take(1)[0], NumberStyles.None, CultureInfo.InvariantCulture, out int count)
                ? count
                : throw Unexpected();
    }
}
