namespace TangoCS;

/// <summary>The devices of one server.</summary>
internal sealed class DeviceDirectory
{
    private readonly Dictionary<string, TangoDevice> byName;

    public DeviceDirectory(string serverName, IReadOnlyList<TangoDevice> served)
    {
        Served = served;
        Admin = new TangoDevice($"dserver/{serverName}", "DServer")
        {
            Description = "A device server's administration",
        };
        All = [.. served, Admin];
        byName = All.ToDictionary(device => device.Name, StringComparer.OrdinalIgnoreCase);
    }

    /// <summary>The devices that the program gave.</summary>
    public IReadOnlyList<TangoDevice> Served { get; }

    public TangoDevice Admin { get; }

    /// <summary>The admin device is last: once it is exported, clients take the server for running.</summary>
    public IReadOnlyList<TangoDevice> All { get; }

    /// <summary>Takes a device's name, or its whole address.</summary>
    public TangoDevice Find(string address)
    {
        string path = address.Split('#')[0];
        string name = string.Join('/', path.Split('/').TakeLast(TangoDevice.NameParts));
        if (!byName.TryGetValue(name, out TangoDevice? device))
            throw new DevFailedException("API_DeviceNotFound", $"This server has no device {address}.");
        return device;
    }
}
