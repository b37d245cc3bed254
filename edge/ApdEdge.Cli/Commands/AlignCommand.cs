using System.CommandLine;
using ApdEdge.Bridge;
using ApdEdge.Instrument;
using ApdEdge.Storage;

namespace ApdEdge.Cli;

internal static class AlignCommand
{
    private static readonly Option<string> At = Shared.Text(
        "--at",
        "X,Y",
        "Moves there first; it must be in the light."
    );
    private static readonly Option<bool> Acceptance = Shared.Flag(
        "--acceptance",
        "Finds when the bridge should accept a gate's pulse, instead."
    );

    public static Command Create()
    {
        var command = new Command("align", "Scans the gate delay, and sets it to the peak.")
        {
            At,
            Shared.Home,
            Acceptance,
            Shared.SampleTime,
            Shared.Calibration,
        };
        command.SetAction(RunAsync);
        return command;
    }

    private static async Task<int> RunAsync(ParseResult parsed, CancellationToken interrupt)
    {
        Position? place = parsed.GetValue(At)?.Split(',') switch
        {
            null => null,
            [var x, var y] => new Position(
                ScanAxis.PositionBounds.Parse(x, At.Name),
                ScanAxis.PositionBounds.Parse(y, At.Name)
            ),
            _ => throw new InputException("--at takes x and y, with a comma between them."),
        };
        BenchSettings settings = parsed.CountingSettings();
        using SqliteJournal journal = SqliteJournal.Own(settings.DataDirectory);
        await using var host = new BenchHost(settings, journal);
        if (parsed.GetValue(Shared.Home))
            await host.Get<Motion>().HomeAsync(interrupt);
        if (place is { } target)
            await host.Get<Motion>().MoveAsync(target, interrupt);
        if (parsed.GetValue(Acceptance))
            return await FindAcceptanceAsync(host.Get<Bench>(), host.Get<Acquisition>().Setup, interrupt);

        AlignJob job = host.Get<Aligner>().Start();
        CancellationToken stopping = await host.StartForAsync("Aligning the gate", interrupt);
        await ProgressDisplay.ShowAsync(
            () => (job.Progress, "delays", job.RemainingSeconds),
            host.Get<ChangeSignal>().UntilAsync(() => job.Outcome is not null, stopping)
        );
        interrupt.ThrowIfCancellationRequested();
        if (job.Found is null)
            return ExitCode.Report(ExitCode.Failed, job.Outcome ?? "The alignment was stopped.");
        Console.WriteLine(
            job.Outcome
                + (
                    settings.IsGiven(Keys.GateDelay)
                        ? $" To keep it, change or remove {Keys.GateDelay.Key}."
                        : " Later starts use it."
                )
        );
        return ExitCode.Done;
    }

    private static async Task<int> FindAcceptanceAsync(Bench bench, CountingSetup setup, CancellationToken interrupt)
    {
        WindowCounter bridge =
            bench.Counter as WindowCounter ?? throw new InputException("Only the FPGA bridge has an acceptance.");
        await bench.Trigger.ApplyAsync(setup.Trigger, interrupt);
        double delay = await bridge.FindAcceptanceAsync(
            setup.With(sampleTimeSeconds: Math.Min(0.5, setup.SampleTimeSeconds)).Request(0),
            interrupt
        );
        Console.WriteLine($"Set {Keys.AcceptDelay.Key}={delay * 1e9:0}ns.");
        return ExitCode.Done;
    }
}
