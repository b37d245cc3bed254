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
        Calibration calibration = settings.OpenCalibrations().Load(name);
        new BenchMemory(settings.DataDirectory).Remember(IBenchMemory.Calibration, calibration.Name);
        Notices.WarnIfPoor(calibration);
        string inForce = settings.CalibrationName();
        Console.WriteLine(
            inForce == calibration.Name
                ? $"{inForce} is applied. A server that is running takes it with calibration/Use, or when it restarts."
                : $"{calibration.Name} is applied, but {Keys.Calibration.Key} still chooses {inForce}. Remove that setting."
        );
    }

    private static void List(BenchSettings settings)
    {
        CalibrationStore store = settings.OpenCalibrations();
        string inForce = settings.CalibrationName();
        Console.WriteLine($"  {"name", -26} {"date", -11} {"model", -11} {"dead time", -10} {"bench", -10} fit");
        foreach (string name in store.Names)
            Console.WriteLine(
                $"{(name == inForce ? '*' : ' ')} {UserText.Printable(name), -26} {Describe(store, name)}"
            );
    }

    private static string Describe(CalibrationStore store, string name)
    {
        try
        {
            Calibration known = store.Load(name);
            string? date = known.Date?.UtcDateTime.ToString("yyyy-MM-dd");
            string deadTime = $"{known.DeadTimeSeconds * 1e6:G4} µs";
            string bench = known.Simulated ? "simulated" : "real";
            string fit = known.IsPoor ? "POOR" : "";
            return $"{date, -11} {FitRequest.Spell(known.Model), -11} {deadTime, -10} {bench, -10} {fit}".TrimEnd();
        }
        catch (InputException unreadable)
        {
            return unreadable.Message;
        }
    }
}
