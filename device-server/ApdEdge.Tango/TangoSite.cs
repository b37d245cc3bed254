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
    public Task RegisterAsync(string host, IReadOnlyList<string> devices, CancellationToken cancellation) =>
        WithMissingAsync(
            host,
            devices,
            async (database, missing) =>
            {
                foreach (string device in missing)
                    await database.AddDeviceAsync(ServerName, NameOf(device), ClassOf(device), cancellation);
            },
            cancellation
        );

    public async Task<string> ProbeAsync(string host, IReadOnlyList<string> devices, CancellationToken cancellation)
    {
        await WithMissingAsync(
            host,
            devices,
            (_, missing) =>
                missing.Count == 0
                    ? Task.CompletedTask
                    : throw new BenchFaultException(
                        $"{string.Join(", ", missing.Select(NameOf))} must be defined at {host}. Run `apd-edge tango register`."
                    ),
            cancellation
        );
        return $"{ServerName} is defined at {host}";
    }

    /// <summary>Devices of another server are refused, since defining would take them over.</summary>
    private async Task WithMissingAsync(
        string host,
        IReadOnlyList<string> devices,
        Func<Database, List<string>, Task> act,
        CancellationToken cancellation
    )
    {
        try
        {
            using var database = new Database(host);
            List<string> missing = [];
            foreach (string device in devices)
            {
                string? owner = await database.GetServerAsync(NameOf(device), cancellation);
                if (owner is null)
                    missing.Add(device);
                else if (!owner.Equals(ServerName, StringComparison.OrdinalIgnoreCase))
                    throw new InputException(
                        $"{NameOf(device)} belongs to the server {owner}. Give this bench other names with Tango:Devices."
                    );
            }
            await act(database, missing);
        }
        catch (DevFailedException failure)
        {
            throw new BenchFaultException(
                $"{failure.Message} Start the Tango database, or correct Tango:Database.",
                failure
            );
        }
    }
}
