using System.CommandLine;
using ApdEdge.Instrument;
using ApdEdge.Storage;
using Microsoft.Extensions.Hosting.Systemd;
using Microsoft.Extensions.Logging;

namespace ApdEdge.Cli;

internal static class ServeCommand
{
    public static Command Create()
    {
        var command = new Command("serve", "Counts, and serves every interface until it is stopped.");
        command.SetAction((parsed, interrupt) => RunAsync(parsed.Settings(), interrupt));
        return command;
    }

    private static async Task<int> RunAsync(BenchSettings settings, CancellationToken interrupt)
    {
        settings.Suggest(Keys.Speed.Key, "1");
        settings.Suggest(Keys.RepeatRecording.Key, "true");
        using SqliteJournal journal = SqliteJournal.Own(settings.DataDirectory);
        await using var host = new BenchHost(settings, journal);
        Sequencer sequencer = host.Get<Sequencer>();
        sequencer.SetCounting(true);
        List<string> addresses = await host.OpenInterfacesAsync(required: true);
        OfferUnfinished(host.Get<Scanner>(), settings.Get(Keys.ResumeAtStart), host.Get<ILogger<Scanner>>());
        await host.StartAsync(interrupt);
        string label = host.Get<Bench>().Provenance.Label.TrimEnd('.', ' ').ToLowerInvariant();
        Console.WriteLine($"ready {string.Join(' ', addresses)}{(label.Length > 0 ? $" ({label})" : "")}");

        await KeepSystemdInformedAsync(sequencer, host.Stopping);
        return sequencer.ExecuteTask?.IsFaulted == true ? ExitCode.Failed : ExitCode.Done;
    }

    private static async Task KeepSystemdInformedAsync(Sequencer sequencer, CancellationToken stopping)
    {
        var systemd = new SystemdNotifier();
        systemd.Notify(ServiceState.Ready);
        TimeSpan beat = systemd.IsEnabled ? WatchdogBeat() : Timeout.InfiniteTimeSpan;
        while (!stopping.IsCancellationRequested)
        {
            if (sequencer.IsAlive)
                systemd.Notify(new ServiceState("WATCHDOG=1"));
            await Task.Delay(beat, stopping).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
        }
        systemd.Notify(ServiceState.Stopping);
    }

    private static TimeSpan WatchdogBeat()
    {
        bool watched = long.TryParse(Environment.GetEnvironmentVariable("WATCHDOG_USEC"), out long microseconds);
        return watched && microseconds > 0 ? TimeSpan.FromMicroseconds(microseconds / 3) : Timeout.InfiniteTimeSpan;
    }

    /// <summary>A scan that stopped at a fault, or that a person stopped, always waits for the operator.</summary>
    private static void OfferUnfinished(Scanner scanner, bool resume, ILogger log)
    {
        if (scanner.Unfinished is not { } run)
            return;
        if (!resume || run is not { State: RunState.Interrupted, Held: false })
        {
            log.LogWarning("{Status}", scanner.Status.Text);
            return;
        }

        try
        {
            ScanJob job = scanner.Reopen(run.Id);
            log.LogInformation("Resuming {Job}, as {Key} says.", job.Name, Keys.ResumeAtStart.Key);
        }
        catch (InputException refusal)
        {
            log.LogWarning("{Reason}", refusal.Message);
        }
    }
}
