namespace ApdEdge.Instrument;

/// <summary>
/// One calibration: it borrows the bench, measures, puts the bench back however that ends, fits and stores.
/// </summary>
internal sealed class CalibrationJob(
    CalibrationRun run,
    ICalibrationMethod method,
    Bench bench,
    ICalibrationJournal journal,
    ICalibrationStore store,
    ChangeSignal changes
) : RunJob(run.Id, method.Seconds, journal)
{
    public static readonly Bounds ReachedFluxBounds = new(Dimension.Number, 1e-9, 1e3);

    private static readonly TimeSpan RestorePatience = TimeSpan.FromSeconds(20);

    private readonly ICalibrationJournal journal = journal;
    private volatile Question? question;
    private volatile FitOutcome? result;
    private double progress;

    /// <summary>The states that the borrowed parts are still to be put back to, if any.</summary>
    private string[]? owed = journal.Found(run.Id);

    public override string Name => $"calibration {RunId}";

    public override JobKind Kind => JobKind.Calibration;

    public CalibrationRun Run => run;

    /// <summary>What the operator must do before <see cref="Continue"/>; null if nothing.</summary>
    public string? Request => question?.Text;

    /// <summary>The flux that <see cref="Continue"/> would record; null unless one is asked for.</summary>
    public double? AskedFlux => question?.Flux;

    public override double Progress => progress;

    public FitOutcome? Result => result;

    /// <summary>Returns false if it is not waiting for the operator.</summary>
    public bool Continue()
    {
        Question? asked = Interlocked.Exchange(ref question, null);
        asked?.Answer.SetResult();
        return asked is not null;
    }

    /// <summary>Sets the progress from which the pace is measured.</summary>
    public void BeginAt(double share)
    {
        progress = share;
        StartPace(share);
    }

    public void Advance(double share)
    {
        progress = share;
        RecordPace(share);
        changes.Raise();
    }

    /// <summary>Waits for the operator if the light is set by hand.</summary>
    public Task AskAsync(string request, CancellationToken cancellation) =>
        AskAsync(new Question(request), cancellation);

    /// <summary>The same for a flux. Returns the one that the operator has reached.</summary>
    public async Task<double> AskForFluxAsync(double flux, CancellationToken cancellation)
    {
        var asked = new Question($"Set the light to {flux} photons per gate.") { Flux = flux };
        await AskAsync(asked, cancellation);
        return asked.Flux.Value;
    }

    /// <summary>Records the flux that the operator has reached, in place of the one that is asked for.</summary>
    public void SayFlux(double flux)
    {
        if (question is not { Flux: not null } asked)
            throw new InputException("The calibration is not asking for a flux.", Refusal.Conflict);
        ReachedFluxBounds.Check(flux, "The flux");
        asked.Flux = flux;
        changes.Raise();
    }

    protected override async Task MeasureAsync(CancellationToken cancellation)
    {
        owed ??= await Task.WhenAll(method.Borrowed.Select(part => part.ReadStateAsync(cancellation)));
        journal.SetFound(RunId, owed);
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
        result = await Task.Run(() => Store(fit(cancellation)), cancellation);
    }

    protected override async Task<string?> ConcludeAsync(RunState state, string? reason)
    {
        try
        {
            if (state != RunState.Faulted)
                await PutBackAsync();
            return reason;
        }
        catch (BenchFaultException fault)
        {
            return $"{reason} The bench could not be put back. {fault.Message}";
        }
    }

    private async Task AskAsync(Question asked, CancellationToken cancellation)
    {
        if (!bench.Attenuator.IsManual)
            return;
        question = asked;
        changes.Raise();
        await asked.Answer.Task.WaitAsync(cancellation);
        StartPace(progress);
        changes.Raise();
    }

    private FitOutcome Store(FitOutcome fitted)
    {
        CalibrationHeader header = run.Header;
        return store.Save(fitted.Stamped(header.Name, run.Started, header.Detector, header.Simulated));
    }

    private async Task PutBackAsync()
    {
        if (owed is null)
            return;
        using var patience = new CancellationTokenSource(RestorePatience);
        await Task.WhenAll(method.Borrowed.Zip(owed, (part, state) => part.RestoreAsync(state, patience.Token)));
        owed = null;
        journal.SetFound(RunId, null);
    }

    private sealed record Question(string Text)
    {
        public TaskCompletionSource Answer { get; } = new(TaskCreationOptions.RunContinuationsAsynchronously);

        public double? Flux { get; set; }
    }
}
