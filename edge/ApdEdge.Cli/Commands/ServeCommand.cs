using System.CommandLine;
using ApdEdge.Instrument;
using ApdEdge.Storage;

namespace ApdEdge.Cli;

internal static class ServeCommand
{
    public static Command Create()
    {
        var command = new Command("serve", "Counts, and serves every interface until it is stopped.");
        command.SetAction((parsed, interrupt) => RunAsync(parsed.Settings(), interrupt));
        return command;
    }

    private static async Task RunAsync(BenchSettings settings, CancellationToken interrupt)
    {
        settings.Suggest(Keys.Speed.Key, "1");
        using SqliteJournal journal = SqliteJournal.Own(settings.DataDirectory);
        await using var host = new BenchHost(settings, journal);
        host.Get<Sequencer>().SetCounting(true);
        List<string> addresses = await host.OpenInterfacesAsync(required: true);
        CancellationToken stopping = await host.StartAsync(interrupt);
        Console.WriteLine($"ready {string.Join(' ', addresses)}{(host.Get<Bench>().Simulated ? " (simulated bench)" : "")}");
        await Task.Delay(Timeout.Infinite, stopping).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
    }
}
