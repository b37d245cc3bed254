using ApdEdge.Instrument;
using ApdEdge.Mqtt;
using ApdEdge.Physics;
using ApdEdge.Storage;

namespace ApdEdge.Cli;

/// <summary>The doctor's checks. Each passes with what it found, or fails with the cause and the remedy.</summary>
internal sealed class Checkup(BenchSettings settings, Action<bool, string, string> report)
{
    private const long LeastFreeBytes = 200_000_000;

    public async Task RunAsync(CancellationToken cancellation)
    {
        SqliteJournal? journal = null;
        try
        {
            await CheckAsync("fonts", () =>
            {
                Figure.CheckFont();
                return Task.FromResult("plots can be labelled");
            });
            // The journal's lock also keeps us off hardware that a running server is using.
            if (
                await CheckAsync("journal", () =>
                    Task.FromResult(
                        $"{(journal = SqliteJournal.Own(settings.DataDirectory)).NextRunId - 1} runs in {settings.DataDirectory}"
                    )
                )
            )
            {
                await CheckAsync("disk", () =>
                    Task.FromResult(
                        new DriveInfo(settings.DataDirectory).AvailableFreeSpace is var free and >= LeastFreeBytes
                            ? $"{free / 1e9:0.0} GB free"
                            : throw new BenchFaultException(
                                $"Less than {LeastFreeBytes / 1_000_000} MB are free in {settings.DataDirectory}. Free some, or set another Data:Directory."
                            )
                    )
                );
                await CheckBenchAsync(journal!, cancellation);
            }
        }
        finally
        {
            journal?.Dispose();
        }

        if (settings.Get(Keys.MqttBroker) is not null)
            await CheckAsync("broker", () => BrokerClient.ProbeAsync(Interfaces.Mqtt(settings), cancellation));
        if (Interfaces.TangoDatabase(settings) is { } host)
            await CheckAsync("database", () =>
                Interfaces.Site(settings).ProbeAsync(host, Catalogue.DeviceNames, cancellation)
            );
    }

    private static string Judge(Bench bench, CountingSetup setup)
    {
        Calibration calibration = setup.Calibration;
        Quality doubts =
            bench.Doubts(calibration)
            | (setup.Corrector.Correct(0, setup.GatesPerSample).Quality & Quality.OutsideFrequencyRange);
        string? trouble =
            doubts != Quality.Ok ? $"would flag all results {doubts.ToText()}"
            : !bench.Counter.Simulated && BuiltInCalibrations.Find(calibration.Name) is not null
                ? "describes the paper's detector, not yours"
            : null;
        return trouble is null
            ? $"{calibration.Name}{(calibration.Date is { } date ? $", of {date:yyyy-MM-dd}" : "")}"
            : throw new BenchFaultException(
                $"{calibration.Name} {trouble}. Run `apd-edge calibrate`, and apply the result."
            );
    }

    private static async Task<string> CountAsync(Bench bench, CountingSetup setup, CancellationToken cancellation)
    {
        await bench.Trigger.ApplyAsync(setup.Trigger, cancellation);
        await bench.Counter.RestartAsync(setup.Request(0), cancellation);
        var gating = new Gating(setup.FrequencyHz, bench.Detector.DeadTimeSeconds ?? setup.Calibration.DeadTimeSeconds);
        CountWindow window = (await bench.Counter.ReadAsync(cancellation)).CheckedAgainst(gating);
        await bench.Trigger.VerifyAsync(cancellation);
        string? trouble =
            window.Quality.HasFlag(Quality.WrongDeadTime)
                ? $"The clicks show a dead time of {window.ShortestGap / setup.FrequencyHz * 1e6:G3} µs, not {gating.DeadTimeSeconds * 1e6:G3} µs. Correct the detector, or Detector:DeadTime."
            : window.Quality.HasFlag(Quality.StrayPulses)
                ? $"{window.Strays} pulses came outside the acceptance. Run `apd-edge align --acceptance`."
            : window.Quality != Quality.Ok ? $"The counts are flagged {window.Quality.ToText()}. See docs/model.md."
            : window.Clicks == 0 && window.Gates * setup.Calibration.DarkProbability > 20
                ? "There are gates, but not even a dark count. Check the detector and its cable."
            : null;
        return trouble is not null
            ? throw new BenchFaultException(trouble)
            : $"{(window.MeasuredSeconds is { } seconds ? $"measured at {window.Gates / seconds / 1e6:0.#####}" : $"taken as {setup.FrequencyHz / 1e6:0.#####}")} MHz, with {window.Clicks * setup.FrequencyHz / window.Gates:0} clicks/s";
    }

    private async Task CheckBenchAsync(SqliteJournal journal, CancellationToken cancellation)
    {
        BenchHost? built = null;
        if (
            !await CheckAsync("settings", () =>
                Task.FromResult(
                    (built = new BenchHost(settings, journal)).Get<Bench>().Simulated
                        ? "valid; the bench is SIMULATED, wholly or in part"
                        : "valid"
                )
            )
        )
            return;
        await using BenchHost host = built!;
        Bench bench = host.Get<Bench>();
        CountingSetup setup = host.Get<CountingSetup>();
        await CheckAsync("calibration", () => Task.FromResult(Judge(bench, setup)));
        bool counts =
            await CheckAsync("counter", () => bench.Counter.IdentifyAsync(cancellation))
            & await CheckAsync("trigger", () => bench.Trigger.IdentifyAsync(cancellation));
        if (counts)
            await CheckAsync("gates", () =>
                CountAsync(bench, setup.With(sampleTimeSeconds: Math.Min(1, setup.SampleTimeSeconds)), cancellation)
            );
        await CheckAsync("stage", () => bench.Stage.IdentifyAsync(cancellation));
        if (bench.Generator is { } generator)
            await CheckAsync("generator", () => generator.IdentifyAsync(cancellation));
        await CheckAsync("attenuator", () => bench.Attenuator.IdentifyAsync(cancellation));
        await CheckAsync("ports", () => Task.FromResult(Interfaces.ProbePorts(settings)));
    }

    private async Task<bool> CheckAsync(string part, Func<Task<string>> check)
    {
        try
        {
            report(true, part, UserText.Printable(await check()));
            return true;
        }
        catch (Exception error) when (error is BenchFaultException or InputException)
        {
            report(false, part, error.Message);
            return false;
        }
    }
}
