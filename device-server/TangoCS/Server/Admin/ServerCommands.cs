namespace TangoCS;

/// <summary>
/// The commands of <c>dserver/executable/instance</c> with which Jive, Astor and Starter inspect, restart and stop a
/// server.
/// </summary>
internal sealed class ServerCommands(DeviceDirectory directory, Action kill)
{
    /// <summary>A lock's status has so many numbers, which are all 0 while there is no lock.</summary>
    private const int LockStatusNumbers = 6;

    public void AddTo(TangoDevice admin)
    {
        admin.AddCommand("QueryClass", QueryClass, isQuery: true);
        admin.AddCommand("QueryDevice", QueryDevice, isQuery: true);
        admin.AddCommand("QuerySubDevice", () => Array.Empty<string>(), isQuery: true);
        admin.AddCommand("Kill", kill);
        admin.AddCommand("DevRestart", RestartDevice, "A device's name");
        admin.AddCommand("RestartServer", RestartServer);

        // These devices have no wizard properties, no locks and no Tango logging, and say so.
        admin.AddCommand("QueryWizardClassProperty", NoEntries, isQuery: true);
        admin.AddCommand("QueryWizardDevProperty", NoEntries, isQuery: true);
        admin.AddCommand("GetLoggingTarget", NoEntries, isQuery: true);
        admin.AddCommand("GetLoggingLevel", LoggingLevels, isQuery: true);
        admin.AddCommand("DevLockStatus", LockStatus, isQuery: true);
        AddRefused<LongStringArray>(admin, "SetLoggingLevel");
        AddRefused<LongStringArray>(admin, "LockDevice");
        AddRefused<string[]>(admin, "AddLoggingTarget");
        AddRefused<string[]>(admin, "RemoveLoggingTarget");
    }

    private static void AddRefused<TArgument>(TangoDevice admin, string name)
    {
        void Refuse(TArgument _) =>
            throw new DevFailedException("API_NotSupported", $"This server does not offer {name}.");

        admin.AddCommand(name, Refuse);
    }

    private static string[] NoEntries(string _) => [];

    private static LongStringArray LoggingLevels(string[] names) => new(new int[names.Length], names);

    private string[] QueryClass() => [.. directory.Served.Select(device => device.ClassName).Distinct()];

    private string[] QueryDevice() => [.. directory.Served.Select(device => $"{device.ClassName}::{device.Name}")];

    private void RestartDevice(string name) => directory.Find(name).Initialize();

    private void RestartServer()
    {
        foreach (TangoDevice device in directory.Served)
            device.Initialize();
    }

    private LongStringArray LockStatus(string name)
    {
        string[] texts = [$"Device {directory.Find(name).Name} is not locked", "Not defined", "Not defined"];
        return new LongStringArray(new int[LockStatusNumbers], texts);
    }
}
