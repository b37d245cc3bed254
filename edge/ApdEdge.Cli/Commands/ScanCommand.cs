using System.CommandLine;
using ApdEdge.Instrument;
using ApdEdge.Storage;

namespace ApdEdge.Cli;

internal static class ScanCommand
{
    private static readonly Option<string> Name = Shared.Text("--name", "TEXT", "A name to store with the run.");
    private static readonly Option<string> Out = Shared.Text(
        "--out",
        "DIR",
        "Where the files go. By default scan-RUN."
    );
    private static readonly Option<bool> GoToBrightest = Shared.Flag(
        "--go-to-brightest",
        "Ends with the stage on the brightest point of the ring."
    );
    private static readonly Option<string> Resume = Shared.Resume("scan");
    private static readonly Option[] PlanOptions = [.. ScanArguments.All, Shared.SampleTime, Shared.Calibration, Name];

    public static Command Create()
    {
        var command = new Command("scan", "Runs a scan, and writes its maps.");
        foreach (Option option in PlanOptions.Concat([Out, Shared.Home, GoToBrightest, Resume]))
            command.Add(option);
        command.SetAction(RunAsync);
        return command;
    }

    private static async Task<int> RunAsync(ParseResult parsed, CancellationToken interrupt)
    {
        parsed.RefuseWith(Resume, PlanOptions, "A resumed scan keeps its own settings");
        BenchSettings settings = parsed.CountingSettings();
        ScanPlan plan = ScanArguments.Read(parsed, settings.Get(Keys.SampleTime));
        Figure.CheckFont();

        using SqliteJournal journal = SqliteJournal.Own(settings.DataDirectory);
        ScanRun? earlier = parsed.GetResult(Resume) is null ? null : ToResume(journal, parsed.GetValue(Resume));
        string folder = parsed.GetValue(Out)
            ?? (earlier is null ? null : journal.Delivery(earlier.Header.Series?.Id ?? earlier.Id).Folder)
            ?? Shared.FreeFolder("scan", earlier?.Id ?? journal.NextRunId);
        ScanRun last =
            earlier?.State == RunState.Completed
                ? earlier
                : journal.Run(await MeasureAsync(settings, journal, earlier, plan, parsed, folder, interrupt));
        if (last.Header.Series is var (series, _))
        {
            ExportSeries(journal, series, folder);
            DriftExport.Write(journal, series, folder);
            Console.WriteLine($"The drift is in {Path.Join(folder, "drift.{csv,png}")}");
        }
        else if (last == earlier || !journal.Delivery(last.Id).Exported)
        {
            Export(journal, last.Id, folder, folder);
        }

        return last.State == RunState.Completed
            ? (interrupt.IsCancellationRequested && plan.Repeats != 1 ? ExitCode.Interrupted : ExitCode.Done)
            : ExitCode.Report(
                last.State == RunState.Interrupted ? ExitCode.Interrupted : ExitCode.Failed,
                $"{last.Reason} `apd-edge scan --resume {last.Id}` finishes the scan."
            );
    }

    /// <summary>Returns the last run that it began.</summary>
    private static async Task<long> MeasureAsync(
        BenchSettings settings,
        SqliteJournal journal,
        ScanRun? earlier,
        ScanPlan plan,
        ParseResult parsed,
        string folder,
        CancellationToken interrupt
    )
    {
        settings.RestoreSimulation(earlier?.Header.Bench);
        await using var host = new BenchHost(settings, journal);
        var (scanner, motion, changes) = (host.Get<Scanner>(), host.Get<Motion>(), host.Get<ChangeSignal>());
        scanner.Edit(_ => earlier?.Header.Plan ?? plan);
        scanner.Rename(parsed.GetValue(Name) ?? "");
        scanner.Plan.Check(motion.Limits);
        WholeFile.PrepareFolder(folder);
        if (parsed.GetValue(Shared.Home))
            await motion.HomeAsync(interrupt);
        journal.NextFolder = earlier is not null ? null : Path.GetFullPath(folder);

        ScanJob job = earlier is null ? scanner.Start() : scanner.Reopen(earlier.Id);
        ScanSeries? series = scanner.Series;
        CancellationToken stopping = await host.StartForAsync(
            $"Scan {job.RunId}: {(scanner.Plan.Adaptive ? "adaptive, over " : "")}{scanner.Plan.Columns} × {scanner.Plan.Rows} points",
            interrupt
        );
        while (true)
        {
            await ProgressDisplay.ShowAsync(
                () => (job.Progress, job.Maps.Plan.Count(job.Maps.Measured), job.RemainingSeconds),
                changes.UntilAsync(() => job.Ended is not null, stopping)
            );
            if (series is null || job.Ended?.State != RunState.Completed)
                break;
            ExportSeries(journal, series.Id, folder, through: job.RunId);
            await changes
                .UntilAsync(() => series.IsOver || scanner.Current != job, stopping)
                .ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
            if (scanner.Current == job)
                break;
            job = scanner.Current!;
        }

        if (series?.Trouble is { } trouble)
            await Console.Error.WriteLineAsync($"The series has ended early. {trouble}");
        if (
            parsed.GetValue(GoToBrightest)
            && job.Ended is { State: RunState.Completed, Findings.Brightest: { } brightest }
            && !stopping.IsCancellationRequested
        )
        {
            // First, so that a move that fails costs no files.
            if (series is null)
                Export(journal, job.RunId, folder, folder);
            await motion.MoveAsync(brightest, stopping);
            Console.WriteLine($"The stage is on the brightest point, {brightest}.");
        }
        return job.RunId;
    }

    /// <summary>Each scan gets a folder of its own inside the series'.</summary>
    private static void ExportSeries(SqliteJournal journal, long series, string folder, long through = long.MaxValue)
    {
        foreach (
            ScanRun run in journal.Series(series).Where(run => run.Id <= through && !journal.Delivery(run.Id).Exported)
        )
            Export(journal, run.Id, Path.Combine(folder, $"scan-{run.Id}"), folder);
    }

    private static void Export(SqliteJournal journal, long id, string folder, string chosenFolder)
    {
        ScanResult result = ScanExport.Write(journal, id, folder);
        journal.SetDelivery(id, Path.GetFullPath(chosenFolder), exported: result.Run.State == RunState.Completed);
        ScanReport.Print(result, folder);
    }

    /// <summary>A kill may also fall between the last point and the files, or after them. Then only the files are written.</summary>
    private static ScanRun ToResume(SqliteJournal journal, string? given) =>
        given is not null
            ? journal.Run(Shared.RunId(given))
            : journal
                .Runs()
                .FirstOrDefault(run =>
                    run.State is RunState.Interrupted or RunState.Faulted
                    || (run.State == RunState.Aborted && run.Id == journal.NextRunId - 1)
                    || (run.State == RunState.Completed && journal.Delivery(run.Id) is (not null, false))
                )
                ?? (
                    journal.Runs(limit: 1) is [{ State: RunState.Completed } latest]
                        ? latest
                        : throw new InputException("There is no interrupted scan to resume.")
                );
}
