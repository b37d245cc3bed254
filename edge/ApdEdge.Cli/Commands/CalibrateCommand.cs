using System.CommandLine;
using ApdEdge.Instrument;
using ApdEdge.Storage;

namespace ApdEdge.Cli;

internal static class CalibrateCommand
{
    private static readonly Option<bool> Quick = Shared.Flag(
        "--quick",
        "Takes a minute, from the intervals between clicks at the working frequency."
    );
    private static readonly Option<string> Frequencies = Shared.Text(
        "--frequencies",
        "A:B:STEP",
        "The sweep's gate frequencies, or a list. By default 0.4MHz:7.6MHz:0.4MHz."
    );
    private static readonly Option<string> Fluxes = Shared.Text(
        "--fluxes",
        "0,MU,…",
        "The sweep's photons per gate. By default the paper's nine."
    );
    private static readonly Option<string> Samples = Shared.Text(
        "--samples",
        "N",
        "Samples at each point of the sweep. By default 120."
    );
    private static readonly Option<string> Name = Shared.Text(
        "--name",
        "NAME",
        "The name to store it under. By default its date and run number."
    );
    private static readonly Option<string> Out = Shared.Text(
        "--out",
        "DIR",
        "Where a copy goes, with the report. By default calibration-RUN."
    );
    private static readonly Option<bool> Apply = Shared.Flag("--apply", "Uses it from now on, unless the fit is poor.");
    private static readonly Option<string> Resume = Shared.Resume("calibration");
    private static readonly Option[] SweepOptions =
    [
        Frequencies,
        Fluxes,
        Samples,
        Shared.SampleTime,
        FitArguments.Model,
        FitArguments.SubCounting,
    ];

    public static Command Create()
    {
        var command = new Command(
            "calibrate",
            "Measures the detector on the bench, fits it, and stores the calibration."
        );
        foreach (
            Option option in SweepOptions.Concat([
                Quick,
                FitArguments.Traps,
                Name,
                Shared.Calibration,
                Out,
                Apply,
                Resume,
            ])
        )
            command.Add(option);
        command.SetAction(RunAsync);
        return command;
    }

    private static async Task<int> RunAsync(ParseResult parsed, CancellationToken interrupt)
    {
        parsed.RefuseWith(
            Resume,
            [.. SweepOptions, Quick, FitArguments.Traps, Name],
            "A resumed calibration keeps its own settings"
        );
        parsed.RefuseWith(Quick, SweepOptions, "A quick calibration makes no sweep");
        CalibrationPlan usual = CalibrationPlan.Default,
            plan =
                new(
                    parsed.GetValue(Quick),
                    parsed.GetValue(Frequencies) is { } frequencies
                        ? CalibrationPlan.ParseFrequencies(frequencies, Frequencies.Name)
                        : usual.FrequenciesHz,
                    parsed.GetValue(Fluxes) is { } fluxes
                        ? CalibrationPlan.ParseFluxes(fluxes, Fluxes.Name)
                        : usual.Fluxes,
                    (int?)parsed.Number(Samples, ScanPlan.SamplesBounds) ?? usual.Samples,
                    FitArguments.Read(parsed, usual.Fit.Model)
                );
        BenchSettings settings = parsed.CountingSettings();
        Figure.CheckFont();

        using SqliteJournal journal = SqliteJournal.Own(settings.DataDirectory);
        CalibrationRun? earlier =
            parsed.GetResult(Resume) is null ? null
            : parsed.GetValue(Resume) is { } given ? journal.Calibrations.Calibration(Shared.RunId(given))
            : journal.Calibrations.All().FirstOrDefault(run => run.State is RunState.Interrupted or RunState.Faulted)
                ?? throw new InputException("There is no interrupted calibration to resume.");
        settings.RestoreSimulation(earlier?.Header.Bench);
        string folder = parsed.GetValue(Out)
            ?? (earlier is null ? null : journal.Delivery(earlier.Id).Folder)
            ?? Shared.FreeFolder("calibration", earlier?.Id ?? journal.NextRunId);

        CalibrationJob job;
        await using (var host = new BenchHost(settings, journal))
        {
            Calibrator calibrator = host.Get<Calibrator>();
            calibrator.Edit(_ => plan);
            calibrator.Rename(parsed.GetValue(Name) ?? "");
            WholeFile.PrepareFolder(folder);
            journal.NextFolder = earlier is null ? Path.GetFullPath(folder) : null;
            job = earlier is null ? calibrator.Start() : calibrator.Reopen(earlier.Id);
            CancellationToken stopping = await host.StartForAsync(
                $"Calibration {job.Run.Id}: {(job.Run.Header.Plan.Quick ? "quick," : $"a sweep of {job.Run.Header.Plan.Points} points")}",
                interrupt
            );
            await FollowAsync(job, host.Get<ChangeSignal>(), stopping);
        }

        if (job.Result is not { } result)
        {
            return ExitCode.Report(
                job.Ended?.State == RunState.Interrupted ? ExitCode.Interrupted : ExitCode.Failed,
                $"{job.Ended?.Reason} `apd-edge calibrate --resume {job.Run.Id}` carries on, and `apd-edge runs export {job.Run.Id}` gives the counts so far."
            );
        }

        var store = new CalibrationStore(settings.DataDirectory);
        string name = result.Calibration.Name;
        CalibrationExport.Copy(store.ReportFolder(name)!, folder);
        FitReport.Print(result, folder);
        if (parsed.GetValue(Apply) && !result.IsPoor)
            CalibrationsCommand.Apply(settings, name);
        else
            Console.WriteLine($"It is stored, but not applied. `apd-edge calibrations apply {name}` does that.");
        return parsed.GetValue(Apply) && result.IsPoor ? ExitCode.Failed : ExitCode.Done;
    }

    /// <summary>Shows the progress, and puts the job's requests to the operator. A client may answer them too.</summary>
    private static async Task FollowAsync(CalibrationJob job, ChangeSignal changes, CancellationToken stopping)
    {
        Task<string?>? line = null;
        while (job.Ended is null && !stopping.IsCancellationRequested)
        {
            await ProgressDisplay.ShowAsync(
                () =>
                    (job.Progress, job.Progress < 1 ? $"{job.Progress:P0} measured" : "fitting", job.RemainingSeconds),
                changes.UntilAsync(() => job.Ended is not null || job.Request is not null, stopping)
            );
            if (job.Request is not { } request)
                continue;
            // An Enter that was typed before the request must not confirm it.
            if (!Console.IsInputRedirected && line?.IsCompleted != false)
            {
                for (line = null; Console.KeyAvailable; )
                    Console.ReadKey(intercept: true);
            }
            await Console.Error.WriteLineAsync($"{request} Then press Enter.");
            if (
                await Task.WhenAny(
                    line ??= Task.Run(Console.ReadLine, CancellationToken.None),
                    changes.UntilAsync(() => job.Request != request, stopping)
                ) != line
            )
                continue;
            if (await line is null)
                throw new BenchFaultException(
                    $"The light is set by hand, but there is no input to confirm it. `apd-edge calibrate --resume {job.Run.Id}` carries on in a terminal."
                );
            line = null;
            job.Continue();
        }
    }
}
