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
        using SqliteJournal journal = SqliteJournal.Own(settings.DataDirectory);
        await using var host = new BenchHost(settings, journal);
        Sequencer sequencer = host.Get<Sequencer>();
        sequencer.SetCounting(true);
        List<string> addresses = await host.OpenInterfacesAsync(required: true);
        OfferUnfinished(host.Get<Scanner>(), settings.Get(Keys.ResumeAtStart), host.Get<ILogger<Scanner>>());
        CancellationToken stopping = await host.StartAsync(interrupt);
        Console.WriteLine(
            $"ready {string.Join(' ', addresses)}{(host.Get<Bench>().Simulated ? " (simulated bench)" : "")}"
        );

        var systemd = new SystemdNotifier();
        systemd.Notify(ServiceState.Ready);
        TimeSpan beat =
            systemd.IsEnabled
            && long.TryParse(Environment.GetEnvironmentVariable("WATCHDOG_USEC"), out long microseconds)
            && microseconds > 0
                ? TimeSpan.FromMicroseconds(microseconds / 3)
                : Timeout.InfiniteTimeSpan;
        while (!stopping.IsCancellationRequested)
        {
            if (sequencer.IsAlive)
                systemd.Notify(new ServiceState("WATCHDOG=1"));
            await Task.Delay(beat, stopping).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
        }
        systemd.Notify(ServiceState.Stopping);
        return sequencer.ExecuteTask?.IsFaulted == true ? ExitCode.Failed : ExitCode.Done;
    }

    /// <summary>A scan that stopped at a fault always waits for the operator.</summary>
    private static void OfferUnfinished(Scanner scanner, bool resume, ILogger log)
    {
        if (scanner.Unfinished is not { } run)
            return;
        try
        {
            if (resume && run.State == RunState.Interrupted)
                log.LogInformation(
                    "Resuming {Job}, as {Key} says.",
                    scanner.Reopen(run.Id).Name,
                    Keys.ResumeAtStart.Key
                );
            else
                log.LogWarning("{Status}", scanner.Status.Text);
        }
        catch (InputException refusal)
        {
            log.LogWarning("{Reason}", refusal.Message);
        }
    }
}
