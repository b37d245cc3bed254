using System.CommandLine;

namespace ApdEdge.Cli;

internal static class DoctorCommand
{
    public static Command Create()
    {
        var command = new Command("doctor", "Checks each configured part, and says what to fix. It moves nothing.");
        command.SetAction(
            async (parsed, interrupt) =>
            {
                int failures = 0;
                await new Checkup(parsed.Settings(), (passed, part, text) =>
                {
                    failures += passed ? 0 : 1;
                    Console.WriteLine($"{(passed ? "ok" : "FAIL"), -6}{part, -13}{text}");
                }).RunAsync(interrupt);
                return failures == 0
                    ? ExitCode.Done
                    : ExitCode.Report(
                        ExitCode.Failed,
                        failures == 1 ? "One check failed." : $"{failures} checks failed."
                    );
            }
        );
        return command;
    }
}
