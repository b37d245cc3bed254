using System.CommandLine;
using ApdEdge.Instrument;
using ApdEdge.Storage;

namespace ApdEdge.Cli;

internal static class RunsCommand
{
    public static Command Create()
    {
        var list = new Command("list", "Lists the stored runs, oldest first.");
        list.SetAction(parsed => List(parsed.Settings()));

        var run = new Argument<string>("RUN") { Description = "The run's number." };
        Option<string> folder = Shared.Text("--out", "DIR", "Where the files go. By default scan-RUN.");
        var export = new Command("export", "Writes a run's files from its raw counts.") { run, folder, Shared.Calibration };
        export.SetAction(parsed =>
        {
            BenchSettings settings = parsed.Settings();
            long id = Shared.RunId(parsed.GetRequiredValue(run));
            using SqliteJournal journal = SqliteJournal.Read(settings.DataDirectory) ?? throw new InputException($"There are no runs in {settings.DataDirectory}.");
            string target = parsed.GetValue(folder) ?? $"scan-{id}";
            ScanReport.Print(ScanExport.Write(journal, id, target, parsed.GetValue(Shared.Calibration) is null ? null : parsed.ChosenCalibration(settings)), target);
        });
        return new Command("runs", "Lists and exports stored runs.") { list, export };
    }

    private static void List(BenchSettings settings)
    {
        using SqliteJournal? journal = SqliteJournal.Read(settings.DataDirectory);
        Console.WriteLine($"{"run",-6}{"started (UTC)",-21}{"state",-13}{"points",-17}{"bench",-11}{"calibration",-16} name");
        foreach (ScanRun run in journal?.Runs().Reverse() ?? [])
        {
            Console.WriteLine(($"{run.Id,-6}{run.Started.UtcDateTime,-21:yyyy-MM-dd HH:mm:ss}{run.StateText,-13}{$"{run.Points}/{run.Header.Plan.Points}",-17}"
                + $"{(run.Header.Simulated ? "simulated" : "real"),-11}{run.Header.Calibration.Name,-16} {run.Header.Name}").TrimEnd());
        }
    }
}
