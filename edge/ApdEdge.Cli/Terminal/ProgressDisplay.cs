using ApdEdge.Instrument;
using Spectre.Console;

namespace ApdEdge.Cli;

/// <summary>How far a job has got.</summary>
/// <param name="Share">From 0 to 1.</param>
/// <param name="Text">The same in words.</param>
/// <param name="SecondsLeft">At the pace so far.</param>
internal readonly record struct Progress(double Share, string Text, double SecondsLeft)
{
    public override string ToString() => $"{Text}, {Printed.Duration(SecondsLeft)} left";
}

/// <summary>Progress on standard error: a bar in a terminal, and an occasional line in a log.</summary>
internal static class ProgressDisplay
{
    private static readonly TimeSpan LineEvery = TimeSpan.FromSeconds(10);
    private static readonly TimeSpan RedrawEvery = TimeSpan.FromMilliseconds(100);

    public static Task ShowAsync(Func<Progress> read, Task until) =>
        Console.IsErrorRedirected ? LogAsync(read, until) : DrawAsync(read, until);

    private static async Task LogAsync(Func<Progress> read, Task until)
    {
        while (await OutlastsAsync(until, LineEvery))
            await Console.Error.WriteLineAsync(read().ToString());
    }

    private static Task DrawAsync(Func<Progress> read, Task until)
    {
        async Task FollowAsync(ProgressContext context)
        {
            ProgressTask bar = context.AddTask("Starting", maxValue: 1);
            do
            {
                Progress now = read();
                bar.Value = now.Share;
                bar.Description = Markup.Escape(now.ToString());
            } while (await OutlastsAsync(until, RedrawEvery));
        }

        IAnsiConsole console = AnsiConsole.Create(
            new AnsiConsoleSettings { Out = new AnsiConsoleOutput(Console.Error) }
        );
        return console
            .Progress()
            .AutoClear(true)
            .Columns(new ProgressBarColumn(), new PercentageColumn(), new TaskDescriptionColumn())
            .StartAsync(FollowAsync);
    }

    private static async Task<bool> OutlastsAsync(Task task, TimeSpan time) =>
        await Task.WhenAny(task, Task.Delay(time)) != task;
}
