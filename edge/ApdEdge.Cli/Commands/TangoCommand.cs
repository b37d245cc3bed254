using System.CommandLine;
using ApdEdge.Instrument;
using ApdEdge.Tango;

namespace ApdEdge.Cli;

internal static class TangoCommand
{
    private static readonly Option<string> StarterPath = CommonOptions.Text(
        "--starter-path",
        "DIR",
        "A folder in Starter's StartDsPath, to put the server's link in."
    );

    public static Command Create()
    {
        var register = new Command("register", "Defines the server and its devices in the Tango database.")
        {
            StarterPath,
        };
        register.SetAction(RegisterAsync);
        return new Command("tango", "Sets the bench up in a Tango system.") { register };
    }

    /// <summary>
    /// Starter runs <c>ApdEdge INSTANCE</c>. Under that name the program serves, with the settings file beside the
    /// link.
    /// </summary>
    public static string[] FromStarter(string[] arguments)
    {
        string called = PathAsCalled();
        if (Path.GetFileName(called) != TangoSite.Executable || arguments is not [var instance, ..])
            return arguments;
        string config = SettingsLink(Path.GetDirectoryName(called)!, instance);
        return ["serve", "--config", config, "--set", $"Name={instance.ToLowerInvariant()}"];
    }

    /// <summary>The program's path before any link was followed; empty where the system does not tell.</summary>
    private static string PathAsCalled()
    {
        const string CommandLine = "/proc/self/cmdline";
        return File.Exists(CommandLine) ? File.ReadAllText(CommandLine).Split('\0')[0] : "";
    }

    private static async Task RegisterAsync(ParseResult parsed, CancellationToken interrupt)
    {
        BenchSettings settings = parsed.Settings();
        TangoSite site = Interfaces.Site(settings);
        if (Interfaces.TangoDatabase(settings) is not { } host)
            throw new InputException("No Tango database is named. Set TANGO_HOST or Tango:Database.");

        await site.RegisterAsync(host, Catalogue.DeviceNames, interrupt);
        string devices = string.Join(", ", Catalogue.DeviceNames.Select(site.NameOf));
        Console.WriteLine($"{site.ServerName} is defined at {host}, with {devices}.");
        if (parsed.GetValue(StarterPath) is { } folder)
            LinkForStarter(folder, site, parsed.GetValue(CommonOptions.Config));
    }

    private static string SettingsLink(string folder, string instance) =>
        Path.Combine(folder, $"{TangoSite.Executable}.{instance.ToLowerInvariant()}.json");

    private static void LinkForStarter(string folder, TangoSite site, string? config)
    {
        if (config is null)
            throw new InputException(
                "Starter passes no options, so --starter-path needs --config with the bench's settings file."
            );
        string program = Path.Combine(AppContext.BaseDirectory, "apd-edge");
        string settingsFile = Path.GetFullPath(config);
        Link(Path.Combine(folder, TangoSite.Executable), program);
        Link(SettingsLink(folder, site.Instance), settingsFile);
    }

    private static void Link(string link, string target)
    {
        if (new FileInfo(link).LinkTarget is not null)
            File.Delete(link);
        File.CreateSymbolicLink(link, target);
        Console.WriteLine($"{link} -> {target}");
    }
}
