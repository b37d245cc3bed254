using ApdEdge.Instrument;
using TangoCS;

namespace ApdEdge.Tango;

/// <summary>What the bench is called in a site's Tango system, and its entry in the site's database.</summary>
/// <param name="Instance">The server's instance.</param>
/// <param name="DevicePattern">The devices' names, with <c>{device}</c> for apd, stage and so on.</param>
internal sealed record TangoSite(string Instance, string DevicePattern)
{
    /// <summary>Starter runs the executable by this name, with the instance as its argument.</summary>
    public const string Executable = "ApdEdge";

    public string ServerName => $"{Executable}/{Instance}";

    public static string ClassOf(string device) => Executable + char.ToUpperInvariant(device[0]) + device[1..];

    public string NameOf(string device) => DevicePattern.Replace("{device}", device).Replace("{name}", Instance);

    /// <summary>Defines the devices that are missing.</summary>
    public async Task RegisterAsync(string host, IReadOnlyList<string> devices, CancellationToken cancellation)
    {
        try
        {
            using var database = new Database(host);
            List<string> missing = await FindMissingAsync(database, devices, cancellation);
            foreach (string device in missing)
                await database.AddDeviceAsync(ServerName, NameOf(device), ClassOf(device), cancellation);
        }
        catch (DevFailedException failure)
        {
            throw DatabaseFault(failure);
        }
    }

    public async Task<string> ProbeAsync(string host, IReadOnlyList<string> devices, CancellationToken cancellation)
    {
        List<string> missing;
        try
        {
            using var database = new Database(host);
            missing = await FindMissingAsync(database, devices, cancellation);
        }
        catch (DevFailedException failure)
        {
            throw DatabaseFault(failure);
        }
        if (missing.Count > 0)
        {
            string names = string.Join(", ", missing.Select(NameOf));
            throw new BenchFaultException($"{names} must be defined at {host}. Run `apd-edge tango register`.");
        }
        return $"{ServerName} is defined at {host}";
    }

    private static BenchFaultException DatabaseFault(DevFailedException failure) =>
        new($"{failure.Message} Start the Tango database, or correct Tango:Database.", failure);

    /// <summary>Devices of another server are refused, since defining would take them over.</summary>
    private async Task<List<string>> FindMissingAsync(
        Database database,
        IReadOnlyList<string> devices,
        CancellationToken cancellation
    )
    {
        List<string> missing = [];
        foreach (string device in devices)
        {
            string name = NameOf(device);
            string? owner = await database.GetServerAsync(name, cancellation);
            if (owner is null)
                missing.Add(device);
            else if (!owner.Equals(ServerName, StringComparison.OrdinalIgnoreCase))
                throw new InputException(
                    $"{name} belongs to the server {owner}. Give this bench other names with Tango:Devices."
                );
        }
        return missing;
    }
}
