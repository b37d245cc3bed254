using System.CommandLine;
using System.Runtime.InteropServices;
using ApdEdge.Cli;
using ApdEdge.Instrument;

var root = new RootCommand(
    "Counts a gated avalanche photodiode, takes out its afterpulses, and maps the light that it sees."
)
{
    Shared.Config,
    Shared.Set,
    ScanCommand.Create(),
    ServeCommand.Create(),
    CorrectCommand.Create(),
    PredictCommand.Create(),
    CalibrateCommand.Create(),
    FitCommand.Create(),
    CalibrationsCommand.Create(),
    AlignCommand.Create(),
    DoctorCommand.Create(),
    HealthCommand.Create(),
    RunsCommand.Create(),
    TangoCommand.Create(),
};
ParseResult parsed = root.Parse(
    args.Length == 0 ? ["--help"] : TangoCommand.FromStarter(args),
    new ParserConfiguration { ResponseFileTokenReplacer = null }
);
if (parsed.Errors.Count > 0)
    return ExitCode.Report(ExitCode.BadInput, $"{parsed.Errors[0].Message} See --help.");

// The first signal asks for an orderly stop; a second one ends the program at once.
using var interrupt = new CancellationTokenSource();
void OnSignal(PosixSignalContext signal)
{
    signal.Cancel = !interrupt.IsCancellationRequested;
    _ = interrupt.CancelAsync();
}
using var onInterrupt = PosixSignalRegistration.Create(PosixSignal.SIGINT, OnSignal);
using var onTerminate = PosixSignalRegistration.Create(PosixSignal.SIGTERM, OnSignal);

try
{
    return await parsed.InvokeAsync(
        new InvocationConfiguration { EnableDefaultExceptionHandler = false, ProcessTerminationTimeout = null },
        interrupt.Token
    );
}
catch (Exception error)
{
    return error switch
    {
        OperationCanceledException when interrupt.IsCancellationRequested => ExitCode.Report(
            ExitCode.Interrupted,
            "Interrupted."
        ),
        IOException { HResult: 32 } => ExitCode.Failed, // The output's reader has gone, as after `| head`.
        InputException => ExitCode.Report(ExitCode.BadInput, error.Message),
        BenchFaultException or IOException or UnauthorizedAccessException => ExitCode.Report(
            ExitCode.Failed,
            error.Message
        ),
        _ => ExitCode.Report(ExitCode.Failed, $"This is a fault in apd-edge; please report it. {error}"),
    };
}
