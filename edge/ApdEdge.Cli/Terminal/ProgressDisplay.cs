using ApdEdge.Instrument;
using Spectre.Console;

namespace ApdEdge.Cli;

/// <summary>Progress on standard error: a bar in a terminal, and an occasional line in a log.</summary>
internal static class ProgressDisplay
{
    public static async Task ShowAsync(Func<(double Fraction, string Text, double SecondsLeft)> read, Task until)
    {
        string Describe() => read() is var now ? $"{now.Text}, {Printed.Duration(now.SecondsLeft)} left" : "";
        if (Console.IsErrorRedirected)
        {
            while (await Task.WhenAny(until, Task.Delay(TimeSpan.FromSeconds(10))) != until)
                await Console.Error.WriteLineAsync(Describe());
            return;
        }

        await AnsiConsole
            .Create(new AnsiConsoleSettings { Out = new AnsiConsoleOutput(Console.Error) })
            .Progress()
            .AutoClear(true)
            .Columns(new ProgressBarColumn(), new PercentageColumn(), new TaskDescriptionColumn())
            .StartAsync(async context =>
            {
                ProgressTask bar = context.AddTask("Starting", maxValue: 1);
                do (bar.Value, bar.Description) = (read().Fraction, Markup.Escape(Describe()));
                while (await Task.WhenAny(until, Task.Delay(100)) != until);
            });
    }
}
