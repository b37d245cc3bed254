using System.CommandLine;
using ApdEdge.Instrument;
using ApdEdge.Storage;

namespace ApdEdge.Cli;

internal static class ScanCommand
{
    private static readonly Option<string> X = Shared.Text("--x", "A:B:STEP", "The positions along x, in mm. By default -11:11:2.");
    private static readonly Option<string> Y = Shared.Text("--y", "A:B:STEP", "The positions along y. By default -11:11:2.");
    private static readonly Option<string> Samples = Shared.Text("--samples", "N", "Samples at each point. By default 10.");
    private static readonly Option<bool> OneWay = Shared.Flag("--one-way", "Runs every row in the same direction, instead of a snake.");
    private static readonly Option<string> Name = Shared.Text("--name", "TEXT", "A name to store with the run.");
    private static readonly Option<string> Out = Shared.Text("--out", "DIR", "Where the files go. By default scan-RUN.");
    private static readonly Option<string> Resume = Shared.Resume("scan");
    private static readonly Option[] PlanOptions = [X, Y, Samples, Shared.SampleTime, Shared.Calibration, OneWay, Name];

    public static Command Create()
    {
        var command = new Command("scan", "Runs one scan, and writes its maps.");
        foreach (Option option in PlanOptions.Concat([Out, Shared.Home, Resume]))
            command.Add(option);
        command.SetAction(RunAsync);
        return command;
    }

    private static async Task<int> RunAsync(ParseResult parsed, CancellationToken interrupt)
    {
        bool resuming = parsed.GetResult(Resume) is not null;
        parsed.RefuseWith(Resume, PlanOptions, "A resumed scan keeps its own settings");
        ScanPlan plan = Plan(parsed);
        BenchSettings settings = parsed.CountingSettings();
        Figure.CheckFont();

        using SqliteJournal journal = SqliteJournal.Own(settings.DataDirectory);
        ScanRun? earlier = resuming ? ToResume(journal, parsed.GetValue(Resume)) : null;
        string folder = parsed.GetValue(Out) ?? (earlier is null ? Shared.FreeFolder("scan", journal.NextRunId) : journal.Delivery(earlier.Id).Folder ?? Shared.FreeFolder("scan", earlier.Id));
        long id = earlier?.State == RunState.Completed ? earlier.Id : await MeasureAsync(settings, journal, earlier, plan, parsed, folder, interrupt);

        ScanResult result = ScanExport.Write(journal, id, folder);
        journal.SetDelivery(id, Path.GetFullPath(folder), exported: result.Run.State == RunState.Completed);
        ScanReport.Print(result, folder);
        return result.Run.State == RunState.Completed
            ? ExitCode.Done
            : ExitCode.Report(result.Run.State == RunState.Interrupted ? ExitCode.Interrupted : ExitCode.Failed, $"{result.Run.Reason} `apd-edge scan --resume {id}` finishes the scan.");
    }

    private static async Task<long> MeasureAsync(BenchSettings settings, SqliteJournal journal, ScanRun? earlier, ScanPlan plan, ParseResult parsed, string folder, CancellationToken interrupt)
    {
        settings.RestoreSimulation(earlier?.Header.Bench);
        await using var host = new BenchHost(settings, journal);
        Scanner scanner = host.Get<Scanner>();
        scanner.Edit(_ => earlier?.Header.Plan ?? plan);
        scanner.Rename(parsed.GetValue(Name) ?? "");
        scanner.Plan.Check(host.Get<Motion>().Limits);
        WholeFile.PrepareFolder(folder);
        if (parsed.GetValue(Shared.Home))
            await host.Get<Motion>().HomeAsync(interrupt);
        journal.NextFolder = earlier is not null ? null : Path.GetFullPath(folder);

        ScanJob job = earlier is null ? scanner.Start() : scanner.Reopen(earlier.Id);
        CancellationToken stopping = await host.StartForAsync($"Scan {job.RunId}: {scanner.Plan.Columns} × {scanner.Plan.Rows} points", interrupt);
        await ProgressDisplay.ShowAsync(() => (job.Progress, $"{job.Maps.Measured} of {job.Maps.Plan.Points} points", job.RemainingSeconds),
            host.Get<ChangeSignal>().UntilAsync(() => job.Ended is not null, stopping));
        return job.RunId;
    }

    private static ScanPlan Plan(ParseResult parsed) => new(
        parsed.GetValue(X) is { } x ? ScanAxis.Parse(x, "--x") : ScanPlan.Default.X,
        parsed.GetValue(Y) is { } y ? ScanAxis.Parse(y, "--y") : ScanPlan.Default.Y,
        (int?)parsed.Number(Samples, ScanPlan.SamplesBounds) ?? ScanPlan.Default.Samples,
        Snake: !parsed.GetValue(OneWay));

    /// <summary>A kill may also fall between the last point and the files, or after them. Then only the files are written.</summary>
    private static ScanRun ToResume(SqliteJournal journal, string? given) => given is not null
        ? journal.Run(Shared.RunId(given))
        : journal.Runs().FirstOrDefault(run => run.State is RunState.Interrupted or RunState.Faulted || (run.State == RunState.Completed && journal.Delivery(run.Id) is (not null, false)))
        ?? (journal.Runs() is [{ State: RunState.Completed } latest, ..] ? latest : throw new InputException("There is no interrupted scan to resume."));
}
