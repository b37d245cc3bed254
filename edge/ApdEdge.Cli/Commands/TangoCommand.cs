using System.CommandLine;
using ApdEdge.Instrument;
using ApdEdge.Tango;

namespace ApdEdge.Cli;

internal static class TangoCommand
{
    public static Command Create()
    {
        Option<string> starterPath = CommonOptions.Text(
            "--starter-path",
            "DIR",
            "A folder in Starter's StartDsPath, to put the server's link in."
        );
        var register = new Command("register", "Defines the server and its devices in the Tango database.")
        {
            starterPath,
        };
        register.SetAction(
            async (parsed, interrupt) =>
            {
                BenchSettings settings = parsed.Settings();
                TangoSite site = Interfaces.Site(settings);
                string host = Interfaces.TangoDatabase(settings)
                    ?? throw new InputException("No Tango database is named. Set TANGO_HOST or Tango:Database.");
                await site.RegisterAsync(host, Catalogue.DeviceNames, interrupt);
                Console.WriteLine(
                    $"{site.ServerName} is defined at {host}, with {string.Join(", ", Catalogue.DeviceNames.Select(site.NameOf))}."
                );
                if (parsed.GetValue(starterPath) is { } folder)
                    Link(folder, site, parsed.GetValue(CommonOptions.Config));
            }
        );
        return new Command("tango", "Sets the bench up in a Tango system.") { register };
    }

    /// <summary>
    /// Starter runs <c>ApdEdge INSTANCE</c>. Under that name the program serves, with the settings file beside the
    /// link.
    /// </summary>
    public static string[] FromStarter(string[] arguments)
    {
        string called = File.Exists("/proc/self/cmdline") ? File.ReadAllText("/proc/self/cmdline").Split('\0')[0] : "";
        return Path.GetFileName(called) == TangoSite.Executable && arguments is [var instance, ..]
            ?
            [
                "serve",
                "--config",
                SettingsLink(Path.GetDirectoryName(called)!, instance),
                "--set",
                $"Name={instance.ToLowerInvariant()}",
            ]
            : arguments;
    }

    private static string SettingsLink(string folder, string instance) =>
        Path.Combine(folder, $"{TangoSite.Executable}.{instance.ToLowerInvariant()}.json");

    private static void Link(string folder, TangoSite site, string? config)
    {
        if (config is null)
            throw new InputException(
                "Starter passes no options, so --starter-path needs --config with the bench's settings file."
            );
        foreach (
            var (link, target) in new[]
            {
                (Path.Combine(folder, TangoSite.Executable), Path.Combine(AppContext.BaseDirectory, "apd-edge")),
                (SettingsLink(folder, site.Instance), Path.GetFullPath(config)),
            }
        )
        {
            if (new FileInfo(link).LinkTarget is not null)
                File.Delete(link);
            File.CreateSymbolicLink(link, target);
            Console.WriteLine($"{link} -> {target}");
        }
    }
}
