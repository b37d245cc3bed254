using System.Diagnostics;

namespace ApdEdge.Instrument;

/// <summary>A way to measure a calibration.</summary>
internal interface ICalibrationMethod
{
    /// <summary>The parts that it changes.</summary>
    IEnumerable<IRestorable> Borrowed { get; }

    /// <summary>The bench time that it takes from the start.</summary>
    double Seconds { get; }

    /// <summary>Measures what is still to measure, and returns the fit to run once the bench is put back.</summary>
    Task<Func<CancellationToken, FitOutcome>> MeasureAsync(CalibrationJob job, CancellationToken cancellation);
}

/// <summary>One calibration: it borrows the bench, measures, puts the bench back however that ends, then fits and stores.</summary>
internal sealed class CalibrationJob(
    CalibrationRun run,
    ICalibrationMethod method,
    Bench bench,
    ICalibrationJournal journal,
    ICalibrationStore store,
    ChangeSignal changes
) : IJob
{
    private static readonly TimeSpan RestorePatience = TimeSpan.FromSeconds(20);

    private volatile Question? question;
    private volatile Outcome? outcome;
    private volatile FitOutcome? result;

    /// <summary>The states that the borrowed parts are still to be put back to, if any.</summary>
    private string[]? owed = journal.Found(run.Id);
    private (long Time, double Progress) paceFrom;

    public string Name => $"calibration {run.Id}";

    public CalibrationRun Run => run;

    /// <summary>What the operator must do before <see cref="Continue"/>; null if nothing.</summary>
    public string? Request => question?.Text;

    /// <summary>The share that is measured, from 0 to 1.</summary>
    public double Progress { get; private set; }

    /// <summary>Wall-clock seconds, at the pace since the last wait.</summary>
    public double RemainingSeconds =>
        outcome is { State: not RunState.Faulted }
            ? 0
            : (1 - Progress)
                * (
                    Progress > paceFrom.Progress
                        ? Stopwatch.GetElapsedTime(paceFrom.Time).TotalSeconds / (Progress - paceFrom.Progress)
                        : method.Seconds
                );

    public Outcome? Ended => outcome;

    public FitOutcome? Result => result;

    public async Task RunAsync(CancellationToken cancellation)
    {
        outcome = null;
        journal.SetState(run.Id, RunState.Running, null);
        owed ??= await Task.WhenAll(method.Borrowed.Select(part => part.ReadStateAsync(cancellation)));
        journal.SetFound(run.Id, owed);
        Func<CancellationToken, FitOutcome> fit;
        try
        {
            fit = await method.MeasureAsync(this, cancellation);
        }
        finally
        {
            question = null;
            await PutBackAsync();
        }

        Advance(1);
        CalibrationHeader header = run.Header;
        result = await Task.Run(
            () => store.Save(fit(cancellation).Stamped(header.Name, run.Started, header.Detector, header.Simulated)),
            cancellation
        );
    }

    public async Task CloseAsync(RunState state, string? reason)
    {
        try
        {
            if (state != RunState.Faulted)
                await PutBackAsync();
        }
        catch (BenchFaultException fault)
        {
            reason = $"{reason} The bench could not be put back. {fault.Message}";
        }

        try
        {
            journal.SetState(run.Id, state, reason);
        }
        finally
        {
            outcome = new Outcome(state, reason);
        }
    }

    public void Continue()
    {
        if (Interlocked.Exchange(ref question, null) is not { } asked)
            throw new InputException("The calibration is not waiting for the operator.", Refusal.Conflict);
        asked.Answer.SetResult();
    }

    /// <summary>Marks the point from which the pace is measured.</summary>
    public void BeginAt(double progress) => (Progress, paceFrom) = (progress, (Stopwatch.GetTimestamp(), progress));

    public void Advance(double progress)
    {
        Progress = progress;
        changes.Raise();
    }

    /// <summary>Waits for the operator if the light is set by hand.</summary>
    public async Task AskAsync(string request, CancellationToken cancellation)
    {
        if (!bench.Attenuator.IsManual)
            return;
        var asked = new Question(request, new TaskCompletionSource(TaskCreationOptions.RunContinuationsAsynchronously));
        question = asked;
        changes.Raise();
        await asked.Answer.Task.WaitAsync(cancellation);
        BeginAt(Progress);
        changes.Raise();
    }

    private async Task PutBackAsync()
    {
        if (owed is null)
            return;
        using var patience = new CancellationTokenSource(RestorePatience);
        await Task.WhenAll(method.Borrowed.Zip(owed, (part, state) => part.RestoreAsync(state, patience.Token)));
        journal.SetFound(run.Id, owed = null);
    }

    internal sealed record Outcome(RunState State, string? Reason);

    private sealed record Question(string Text, TaskCompletionSource Answer);
}
