using ApdEdge.Physics;

namespace ApdEdge.Instrument;

/// <summary>Counts at each gate delay of one period, and sets the delay to the centre of the peak.</summary>
internal sealed class AlignJob(
    double[] delays,
    Bench bench,
    Acquisition acquisition,
    IBenchMemory memory,
    ChangeSignal changes
) : Job
{
    private const double SecondsEach = 0.2;

    /// <summary>Far from the labels of scans and calibrations.</summary>
    private const long LabelBase = 1L << 61;

    private readonly List<Estimate> rates = [];
    private CorrectedCounts? brightest;

    public override string Name => "the gate's alignment";

    public override JobKind Kind => JobKind.Alignment;

    public override bool CanWait => false;

    public double Progress => (double)rates.Count / delays.Length;

    public double RemainingSeconds => (delays.Length - rates.Count) * SecondsEach;

    /// <summary>The delay that was set; null until then, and if there was no peak.</summary>
    public double? Found { get; private set; }

    /// <summary>How it goes or ended, in words.</summary>
    public string Text =>
        Ended switch
        {
            null => $"Aligning: {Progress:P0}.",
            { State: not RunState.Completed } ended => ended.Reason ?? "",
            _ when Found is { } delay => Success(delay, brightest!.Value),
            _ => "No delay stands out, so it is left as it was. Put the fibre in the light first. "
                + "Steps of whole laser periods show a peak only if the light comes once in each gate period.",
        };

    protected override async Task WorkAsync(CancellationToken cancellation)
    {
        CountingSetup usual = acquisition.Setup;
        foreach (var (step, trial) in delays.Index())
        {
            CorrectedCounts result = await CountAtAsync(usual, trial, LabelBase + step, cancellation);
            if (brightest is not { } best || result.PhotonRateHz > best.PhotonRateHz)
                brightest = result;
            rates.Add(new Estimate(result.PhotonRateHz, result.PhotonRateErrorHz));
            changes.Raise();
        }

        if (DelayPeak.Find(rates) is not { } place)
            return;
        double delay = bench.Trigger.NearestDelay(usual.Trigger, place * delays[1]);
        acquisition.Use(usual.With(usual.Trigger with { GateDelaySeconds = delay }));
        // This puts the trigger on the delay, and shows that it counts there, before the delay is kept.
        await CountAtAsync(usual, delay, LabelBase, cancellation);
        memory.Remember(IBenchMemory.GateDelayOf(bench.Trigger), ValueText.Format(delay));
        Found = delay;
    }

    private static string Success(double delay, CorrectedCounts seen)
    {
        string sentence =
            $"The gate delay is set to {delay * 1e9:0.###} ns, where {seen.PhotonRateHz:0} photons/s were seen.";
        return seen.Quality == Quality.Ok
            ? sentence
            : $"{sentence} That rate is flagged: {seen.Quality.ToText()}. {seen.Quality.Remedy()}";
    }

    private async Task<CorrectedCounts> CountAtAsync(
        CountingSetup usual,
        double delay,
        long label,
        CancellationToken cancellation
    )
    {
        CountingSetup trial = usual.With(
            usual.Trigger with
            {
                GateDelaySeconds = delay,
            },
            Math.Min(SecondsEach, usual.SampleTimeSeconds)
        );
        CountWindow[] windows = await acquisition.MeasureAsync(trial, 1, label, cancellation);
        return bench.EstimatorFor(trial).Judge(windows[0], bench.Clock.GetUtcNow());
    }
}
