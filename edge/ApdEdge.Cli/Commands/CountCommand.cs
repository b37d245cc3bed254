using System.CommandLine;
using ApdEdge.Instrument;
using ApdEdge.Storage;

namespace ApdEdge.Cli;

internal static class CountCommand
{
    private const long Endless = long.MaxValue;

    private static readonly Option<string> Samples = CommonOptions.Text(
        "--samples",
        "N",
        "Ends after so many samples. By default it ends with Ctrl-C, or with the recording."
    );
    private static readonly Option<string> Duration = CommonOptions.Text(
        "--duration",
        "T",
        "Ends after this time, such as 10min."
    );
    private static readonly Option<string> Out = CommonOptions.Text(
        "--out",
        "FILE",
        "Where the CSV goes. By default to standard output."
    );

    public static Command Create()
    {
        var command = new Command("count", "Counts where the stage is, and logs each sample as a row of CSV.")
        {
            Samples,
            Duration,
            CommonOptions.SampleTime,
            CommonOptions.Calibration,
            Out,
        };
        command.SetAction(RunAsync);
        return command;
    }

    private static async Task<int> RunAsync(ParseResult parsed, CancellationToken interrupt)
    {
        BenchSettings settings = parsed.CountingSettings();
        long most = MostSamples(parsed, settings.Get(Keys.SampleTime));
        string? path = OutputPaths.FileOrNull(parsed.GetValue(Out));
        if (
            path is not null
            && settings.Get(Keys.CounterAddress) is { } input
            && Path.GetFullPath(input) == Path.GetFullPath(path)
        )
            throw new InputException("--out names the recording itself. Choose another file.");
        // At full speed, a simulation with no end would only fill the disk.
        if (most == Endless && settings.Get(Keys.CounterDriver) == "simulated")
            settings.Suggest(Keys.Speed.Key, "1");

        await using var host = new BenchHost(settings, journal: null);
        Provenance bench = host.Get<Bench>().Provenance;
        // The lock keeps us off hardware that a running server is using.
        using DataLock? claim = bench.HasRealPart ? DataLock.Take(settings.DataDirectory) : null;
        await using Stream target = path is null ? StandardOutput.Open() : Create(path);

        Acquisition acquisition = host.Get<Acquisition>();
        CountJob job = host.Get<Sequencer>().Start("count", () => new CountJob(most, acquisition));
        await Console.Error.WriteLineAsync(Announcement(host.Get<Bench>(), acquisition.Setup));
        await host.StartAsync(interrupt);
        SampleTotals totals = await LogAsync(job, target);
        await host.StopInstrumentAsync();

        totals.Print();
        if (host.Get<Bench>().Counter is IIntervalCounter)
            await Console.Error.WriteLineAsync($"Cross-check {acquisition.CrossCheckText}");
        if (job.EndOfRecording is { } end)
            await Console.Error.WriteLineAsync(end);
        return job.Ended?.State switch
        {
            RunState.Completed => ExitCode.Done,
            RunState.Interrupted => most == Endless ? ExitCode.Done : ExitCode.Interrupted,
            _ => ExitCode.Report(ExitCode.Failed, job.Ended?.Reason ?? "The count was stopped."),
        };
    }

    private static long MostSamples(ParseResult parsed, double sampleSeconds)
    {
        parsed.RefuseWith(Duration, [Samples], "Both say when to end");
        if (parsed.Number(Duration, new Bounds(Dimension.Time, sampleSeconds, 1e9)) is { } seconds)
            return (long)(seconds / sampleSeconds + 1e-9);
        return (long?)parsed.Number(Samples, Bounds.Count(1, 1e15)) ?? Endless;
    }

    /// <summary>
    /// An earlier log of that name moves aside. A device or a pipe has no length, and is just written to.
    /// </summary>
    private static FileStream Create(string path)
    {
        if (File.Exists(path) && new FileInfo(path) is { Length: > 0, LinkTarget: null })
        {
            string aside = EarlierFiles.FreePath(path);
            File.Move(path, aside);
            Notices.MovedAside(aside);
        }
        return new FileStream(path, FileMode.Append, FileAccess.Write, FileShare.ReadWrite, bufferSize: 0);
    }

    private static string Announcement(Bench bench, CountingSetup setup)
    {
        string label =
            bench.Counter.Nature == Nature.Real ? "" : $"{Provenance.Spell(bench.Counter.Nature).ToUpperInvariant()}: ";
        return $"{label}Counting with the {bench.Counter.Description} and calibration {setup.Calibration.Name}, "
            + $"in samples of {setup.SampleTimeSeconds} s.";
    }

    /// <summary>Writes until the job has ended. Whatever has come is flushed before each wait.</summary>
    private static async Task<SampleTotals> LogAsync(CountJob job, Stream target)
    {
        var totals = new SampleTotals();
        using var csv = new CsvWriter(target);
        SampleTable.WriteHeader(csv);
        while (await job.Samples.WaitToReadAsync())
        {
            while (job.Samples.TryRead(out Sample? sample))
            {
                SampleTable.WriteRow(csv, sample);
                totals.Add(sample);
            }
            csv.Flush();
        }
        return totals;
    }
}
