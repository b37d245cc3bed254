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
        var export = new Command("export", "Writes a run's files from its raw counts.")
        {
            run,
            folder,
            Shared.Calibration,
        };
        export.SetAction(parsed =>
        {
            BenchSettings settings = parsed.Settings();
            long id = Shared.RunId(parsed.GetRequiredValue(run));
            using SqliteJournal journal = SqliteJournal.Read(settings.DataDirectory)
                ?? throw new InputException($"There are no runs in {settings.DataDirectory}.");
            if (journal.Calibrations.All().FirstOrDefault(other => other.Id == id) is { } calibration)
            {
                ExportSweep(journal, calibration, parsed.GetValue(folder) ?? $"calibration-{id}");
                return;
            }
            string target = parsed.GetValue(folder) ?? $"scan-{id}";
            ScanReport.Print(
                ScanExport.Write(
                    journal,
                    id,
                    target,
                    parsed.GetValue(Shared.Calibration) is null ? null : parsed.ChosenCalibration(settings)
                ),
                target
            );
            if (journal.Run(id).Header.Series is var (series, _))
                DriftExport.Write(journal, series, target);
        });
        return new Command("runs", "Lists and exports stored runs.") { list, export };
    }

    private static void ExportSweep(SqliteJournal journal, CalibrationRun run, string folder)
    {
        if (run.Points == 0)
            throw new InputException(
                $"Calibration run {run.Id} has no points of a sweep. A quick calibration's counts are stored with its result."
            );
        WholeFile.PrepareFolder(folder);
        string path = Path.Combine(folder, "sweep.csv");
        CalibrationExport.WriteSweep(path, journal.Calibrations.Sweep(run.Id), run.Header.Simulated);
        Console.WriteLine(
            $"{path} has {run.Points} of the {run.Header.Plan.Points} points of calibration {run.Header.Name}. `apd-edge fit` reads it."
        );
    }

    private static void List(BenchSettings settings)
    {
        static (long Id, string Text) Line(
            long id,
            DateTimeOffset started,
            RunState state,
            string points,
            bool simulated,
            string calibration,
            string name
        ) =>
            (
                id,
                $"{id, -6}{started.UtcDateTime, -21:yyyy-MM-dd HH:mm:ss}{state.ToText(), -13}{points, -17}{(simulated ? "simulated" : "real"), -11}{calibration, -20} {name}".TrimEnd()
            );

        using SqliteJournal? journal = SqliteJournal.Read(settings.DataDirectory);
        Console.WriteLine(
            $"{"run", -6}{"started (UTC)", -21}{"state", -13}{"points", -17}{"bench", -11}{"calibration", -20} name"
        );
        var scans = (journal?.Runs() ?? []).Select(run =>
            Line(
                run.Id,
                run.Started,
                run.State,
                $"{run.Points}/{(run.Header.Plan.Adaptive ? "adaptive" : run.Header.Plan.Points)}",
                run.Header.Simulated,
                run.Header.Calibration.Name,
                run.Header.Name
            )
        );
        var calibrations = (journal?.Calibrations.All() ?? []).Select(run =>
            Line(
                run.Id,
                run.Started,
                run.State,
                run.Header.Plan.Quick ? "-" : $"{run.Points}/{run.Header.Plan.Points}",
                run.Header.Simulated,
                run.Header.Name,
                run.Header.Plan.Quick ? "(quick calibration)" : "(calibration sweep)"
            )
        );
        foreach (var (_, text) in scans.Concat(calibrations).OrderBy(line => line.Id))
            Console.WriteLine(text);
    }
}
