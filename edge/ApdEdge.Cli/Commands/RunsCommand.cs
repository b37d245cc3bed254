using System.CommandLine;
using ApdEdge.Instrument;
using ApdEdge.Physics;
using ApdEdge.Reports;
using ApdEdge.Storage;

namespace ApdEdge.Cli;

internal static class RunsCommand
{
    private static readonly Argument<string> Run = new("RUN") { Description = "The run's number." };
    private static readonly Option<string> Out = CommonOptions.Text(
        "--out",
        "DIR",
        "Where the files go. By default scan-RUN."
    );

    public static Command Create()
    {
        var list = new Command("list", "Lists the stored runs, oldest first.");
        list.SetAction((parsed, interrupt) => BlockingWork.RunAsync(() => List(parsed.Settings()), interrupt));
        var export = new Command("export", "Writes a run's files from its raw counts.")
        {
            Run,
            Out,
            CommonOptions.Calibration,
        };
        export.SetAction((parsed, interrupt) => BlockingWork.RunAsync(() => Export(parsed), interrupt));
        return new Command("runs", "Lists and exports stored runs.") { list, export };
    }

    private static void Export(ParseResult parsed)
    {
        BenchSettings settings = parsed.Settings();
        long id = CommonOptions.RunId(parsed.GetRequiredValue(Run));
        using SqliteJournal journal = SqliteJournal.Read(settings.DataDirectory)
            ?? throw new InputException($"There are no runs in {settings.DataDirectory}.");
        if (journal.Calibrations.All().FirstOrDefault(run => run.Id == id) is { } sweep)
        {
            ExportSweep(journal, sweep, parsed.GetValue(Out) ?? $"calibration-{id}");
            return;
        }

        string folder = parsed.GetValue(Out) ?? $"scan-{id}";
        Calibration? other = parsed.IsGiven(CommonOptions.Calibration)
            ? parsed.ChosenCalibration(settings).Calibration
            : null;
        var export = new ScanExport(journal, new ReportRenderer(), Notices.MovedAside);
        ScanResult result = export.Write(id, folder, other);
        ScanReport.Print(result, folder);
        if (result.Run.Header.Series is { } series)
            export.WriteDrift(series.Id, folder, other);
    }

    private static void ExportSweep(SqliteJournal journal, CalibrationRun run, string folder)
    {
        if (run.Points == 0)
        {
            throw new InputException(
                $"Calibration run {run.Id} has no points of a sweep. "
                    + "A quick calibration's counts are stored with its result."
            );
        }
        WholeFile.PrepareFolder(folder);
        if (EarlierFiles.MoveAside(folder, [CalibrationExport.SweepName]) is { } aside)
            Notices.MovedAside(aside);
        string path = Path.Combine(folder, CalibrationExport.SweepName);
        CalibrationExport.WriteSweep(path, journal.Calibrations.Sweep(run.Id), run.Header.Simulated);
        Console.WriteLine(
            $"{path} has {run.Points} of the {run.Header.Plan.Points} points of calibration {run.Header.Name}. "
                + "`apd-edge fit` reads it."
        );
    }

    private static void List(BenchSettings settings)
    {
        using SqliteJournal? journal = SqliteJournal.Read(settings.DataDirectory);
        Console.WriteLine(
            $"{"run", -6}{"started (UTC)", -21}{"state", -13}{"points", -17}{"bench", -11}{"calibration", -20} name"
        );
        if (journal is null)
            return;
        List<Row> rows =
        [
            .. journal.Runs().Select(run => RowOf(run, ScanReplay.FlagsOf(journal, run))),
            .. journal.Calibrations.All().Select(RowOf),
        ];
        foreach (Row row in rows.OrderBy(row => row.Id))
            Console.WriteLine(row.Text);
        // Scripts read the name to the end of its line, so the flags go elsewhere.
        foreach (Row flagged in rows.Where(row => row.Flags != Quality.Ok))
            Console.Error.WriteLine($"Run {flagged.Id} is flagged {flagged.Flags.ToText()}.");
        foreach (string remedy in rows.Aggregate(Quality.Ok, (all, row) => all | row.Flags).RemedyLines())
            Console.Error.WriteLine(remedy);
    }

    private static Row RowOf(ScanRun run, Quality flags)
    {
        ScanHeader header = run.Header;
        string points = header.Plan.Adaptive ? $"{run.Points}/adaptive" : $"{run.Points}/{header.Plan.Points}";
        return new Row(
            run.Id,
            run.Started,
            run.State,
            points,
            header.Provenance.Word,
            header.Calibration.Name,
            header.Name,
            flags
        );
    }

    private static Row RowOf(CalibrationRun run)
    {
        CalibrationHeader header = run.Header;
        string points = header.Plan.IsSweep ? $"{run.Points}/{header.Plan.Points}" : "-";
        string kind = header.Plan switch
        {
            { Dark: true } => "(dark count)",
            { Quick: true } => "(quick calibration)",
            _ => "(calibration sweep)",
        };
        return new Row(
            run.Id,
            run.Started,
            run.State,
            points,
            Provenance.Spell(header.Provenance.Counter),
            header.Name,
            kind,
            Quality.Ok
        );
    }

    private sealed record Row(
        long Id,
        DateTimeOffset Started,
        RunState State,
        string Points,
        string Bench,
        string Calibration,
        string Name,
        Quality Flags
    )
    {
        public string Text
        {
            get
            {
                string when = $"{Id, -6}{Started.UtcDateTime, -21:yyyy-MM-dd HH:mm:ss}{State.ToText(), -13}";
                return $"{when}{Points, -17}{Bench, -10} {Calibration, -20} {Name}".TrimEnd();
            }
        }
    }
}
