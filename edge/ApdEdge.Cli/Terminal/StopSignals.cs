using System.Runtime.InteropServices;
using ApdEdge.Storage;

namespace ApdEdge.Cli;

/// <summary>
/// The first Ctrl-C or SIGTERM asks for an orderly stop, which halts the stage at once. A second one, or a stop that
/// takes too long, ends the program where it is; the journal is made to survive that.
/// </summary>
internal sealed class StopSignals : IDisposable
{
    /// <summary>Leaves half a second of the five that the manual promises.</summary>
    private static readonly TimeSpan Patience = TimeSpan.FromSeconds(4.5);

    private readonly CancellationTokenSource interrupt = new();
    private readonly PosixSignalRegistration[] registrations;

    public StopSignals() =>
        registrations = [
            PosixSignalRegistration.Create(PosixSignal.SIGINT, OnSignal),
            PosixSignalRegistration.Create(PosixSignal.SIGTERM, OnSignal),
        ];

    public CancellationToken Interrupt => interrupt.Token;

    public void Dispose()
    {
        foreach (PosixSignalRegistration registration in registrations)
            registration.Dispose();
        interrupt.Dispose();
    }

    private static void EndIfLate()
    {
        Thread.Sleep(Patience);
        // Whoever should read standard error may be the very reason for the delay.
        Task.Run(() =>
                ExitCode.Report(
                    ExitCode.Interrupted,
                    "Stopped without finishing. What was stored is safe; --resume or `runs export` writes missing files."
                )
            )
            .Wait(TimeSpan.FromMilliseconds(100));
        WholeFile.DiscardDrafts();
        Environment.Exit(ExitCode.Interrupted);
    }

    private void OnSignal(PosixSignalContext signal)
    {
        if (interrupt.IsCancellationRequested)
            return;
        signal.Cancel = true;
        new Thread(EndIfLate) { IsBackground = true }.Start();
        _ = interrupt.CancelAsync();
    }
}
