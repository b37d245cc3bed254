using System.CommandLine;

namespace ApdEdge.Cli;

internal static class DoctorCommand
{
    public static Command Create()
    {
        var command = new Command("doctor", "Checks each configured part, and says what to fix. It moves nothing.");
        command.SetAction(RunAsync);
        return command;
    }

    private static async Task<int> RunAsync(ParseResult parsed, CancellationToken interrupt)
    {
        int failures = 0;
        void Report(bool passed, string part, string text)
        {
            if (!passed)
                failures++;
            string verdict = passed ? "ok" : "FAIL";
            Console.WriteLine($"{verdict, -6}{part, -13}{text}");
        }

        await new Checkup(parsed.Settings(), Report).RunAsync(interrupt);
        return failures switch
        {
            0 => ExitCode.Done,
            1 => ExitCode.Report(ExitCode.Failed, "One check failed."),
            _ => ExitCode.Report(ExitCode.Failed, $"{failures} checks failed."),
        };
    }
}
