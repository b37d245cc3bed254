using System.Globalization;
using Properties = System.Collections.Generic.Dictionary<string, string[]>;

namespace TangoCS;

/// <summary>A site's Tango database. It connects at the first call, and again after the database restarts.</summary>
public sealed class Database : IDisposable
{
    /// <summary>The count before a list of one property, or of one attribute.</summary>
    private const string OneEntry = "1";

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

    /// <summary>
    /// Defines a device, and its server <c>executable/instance</c> if that is new. It replaces a device of the same
    /// name.
    /// </summary>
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
            DeviceEntry entry = await ImportAsync(device, cancellation).ConfigureAwait(false);
            return entry.Server;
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
        Words reply = await AskWordsAsync("DbGetDeviceProperty", [device, property], cancellation)
            .ConfigureAwait(false);
        reply.Next(); // The device.
        reply.Next(); // The number of properties.
        reply.Next(); // The property's name.
        return reply.List();
    }

    /// <summary>Sets a device property; no lines delete it.</summary>
    public Task PutDevicePropertyAsync(
        string device,
        string property,
        IReadOnlyList<string> lines,
        CancellationToken cancellation = default
    )
    {
        if (lines.Count == 0)
            return CommandAsync("DbDeleteDeviceProperty", new[] { device, property }, cancellation);
        string[] words = [device, OneEntry, property, Text(lines.Count), .. lines];
        return CommandAsync("DbPutDeviceProperty", words, cancellation);
    }

    /// <summary>Closes the connections.</summary>
    public void Dispose() => remote.Dispose();

    /// <summary>Each attribute's properties, in the order asked.</summary>
    internal async Task<Properties[]> GetAttributePropertiesAsync(
        string device,
        string[] attributes,
        CancellationToken cancellation
    )
    {
        Words reply = await AskWordsAsync("DbGetDeviceAttributeProperty2", [device, .. attributes], cancellation)
            .ConfigureAwait(false);
        reply.Next(); // The device.
        reply.Next(); // The number of attributes.
        var properties = new Properties[attributes.Length];
        for (int i = 0; i < properties.Length; i++)
            properties[i] = ReadAttributeProperties(reply);
        return properties;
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
            List<string> words = [device, OneEntry, attribute, Text(set.Count)];
            foreach (var (name, lines) in set)
                words.AddRange([name, Text(lines.Length), .. lines]);
            await CommandAsync("DbPutDeviceAttributeProperty2", words.ToArray(), cancellation).ConfigureAwait(false);
        }
        if (set.Count < properties.Count)
        {
            string[] words = [device, attribute, .. properties.Keys.Except(set.Keys)];
            await CommandAsync("DbDeleteDeviceAttributeProperty", words, cancellation).ConfigureAwait(false);
        }
    }

    internal async Task<DeviceEntry> ImportAsync(string device, CancellationToken cancellation)
    {
        LongStringArray reply = await AskAsync<LongStringArray>("DbImportDevice", device, cancellation)
            .ConfigureAwait(false);
        if (reply.Numbers is not [var exported, ..] || reply.Strings is not [_, var ior, _, var server, ..])
            throw Unexpected();
        return new DeviceEntry(exported == 1, ior, server);
    }

    internal async Task<Ior> LocateAsync(string device, CancellationToken cancellation)
    {
        DeviceEntry entry = await ImportAsync(device, cancellation).ConfigureAwait(false);
        if (!entry.Exported)
            throw new DevFailedException("API_DeviceNotExported", $"The server of {device} is not running.");
        return Ior.Parse(entry.Ior);
    }

    private static Properties ReadAttributeProperties(Words reply)
    {
        reply.Next(); // The attribute's name.
        var properties = new Properties(StringComparer.OrdinalIgnoreCase);
        int count = reply.Count();
        for (int i = 0; i < count; i++)
        {
            string name = reply.Next();
            properties[name] = reply.List();
        }
        return properties;
    }

    private static string Text(int number) => number.ToString(CultureInfo.InvariantCulture);

    private static DevFailedException Unexpected() =>
        new("API_IncoherentDbData", "The database's answer does not have the expected form.");

    private async Task<T> AskAsync<T>(string command, object argument, CancellationToken cancellation)
    {
        object? reply = await CommandAsync(command, argument, cancellation).ConfigureAwait(false);
        if (reply is not T answer)
            throw Unexpected();
        return answer;
    }

    private async Task<Words> AskWordsAsync(string command, string[] argument, CancellationToken cancellation)
    {
        string[] reply = await AskAsync<string[]>(command, argument, cancellation).ConfigureAwait(false);
        return new Words(reply);
    }

    /// <summary>The database sends nested lists as one list of words, each list after its length.</summary>
    private sealed class Words(string[] words)
    {
        private int next;

        public string Next() => Take(1)[0];

        public int Count()
        {
            if (!int.TryParse(Next(), NumberStyles.None, CultureInfo.InvariantCulture, out int count))
                throw Unexpected();
            return count;
        }

        public string[] List() => Take(Count());

        private string[] Take(int count)
        {
            if (count > words.Length - next)
                throw Unexpected();
            string[] taken = words[next..(next + count)];
            next += count;
            return taken;
        }
    }
}
