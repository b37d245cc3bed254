using System.CommandLine;
using ApdEdge.Instrument;
using ApdEdge.Physics;
using ApdEdge.Storage;

namespace ApdEdge.Cli;

internal static class CalibrationsCommand
{
    public static Command Create()
    {
        var list = new Command("list", "Lists the built-in and stored calibrations; * marks the one in use.");
        list.SetAction(parsed => List(parsed.Settings()));
        var name = new Argument<string>("NAME") { Description = "A built-in or stored calibration." };
        var apply = new Command("apply", "Uses a calibration from the next start on.") { name };
        apply.SetAction(parsed => Apply(parsed.Settings(), parsed.GetRequiredValue(name)));
        return new Command("calibrations", "Lists and applies stored calibrations.") { list, apply };
    }

    public static void Apply(BenchSettings settings, string name)
    {
        name = new CalibrationStore(settings.DataDirectory).Load(name).Name;
        new BenchMemory(settings.DataDirectory).Remember(IBenchMemory.Calibration, name);
        Console.WriteLine(
            settings.CalibrationName() is var chosen && chosen == name
                ? $"{name} is applied. A server that is running takes it with calibration/Use, or when it restarts."
                : $"{name} is applied, but {Keys.Calibration.Key} still chooses {chosen}. Remove that setting."
        );
    }

    private static void List(BenchSettings settings)
    {
        var store = new CalibrationStore(settings.DataDirectory);
        Console.WriteLine($"  {"name", -26} {"date", -11} {"model", -11} {"dead time", -10} bench");
        foreach (string name in store.Names)
        {
            string Describe(Calibration known) =>
                $"{known.Date?.UtcDateTime.ToString("yyyy-MM-dd"), -11} {FitRequest.Spell(known.Model), -11} {$"{known.DeadTimeSeconds * 1e6:G4} µs", -10} {(known.Simulated ? "simulated" : "real")}";
            string line = $"{(name == settings.CalibrationName() ? '*' : ' ')} {UserText.Printable(name), -26} ";
            try
            {
                Console.WriteLine(line + Describe(store.Load(name)));
            }
            catch (InputException unreadable)
            {
                Console.WriteLine(line + unreadable.Message);
            }
        }
    }
}
