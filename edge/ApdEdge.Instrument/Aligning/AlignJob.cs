using ApdEdge.Physics;

namespace ApdEdge.Instrument;

/// <summary>Counts at each gate delay of one period, and sets the delay to the centre of the peak.</summary>
internal sealed class AlignJob(
    double[] delays,
    Bench bench,
    Acquisition acquisition,
    IBenchMemory memory,
    ChangeSignal changes
) : IJob
{
    private const double SecondsEach = 0.2;

    private readonly List<Estimate> rates = [];
    private volatile string? outcome;

    public string Name => "the gate's alignment";

    public bool CanWait => false;

    public double Progress => (double)rates.Count / delays.Length;

    public double RemainingSeconds => (delays.Length - rates.Count) * SecondsEach;

    /// <summary>The delay that was set; null until then, and if there was no peak.</summary>
    public double? Found { get; private set; }

    /// <summary>How it ended, in a sentence; null until it has.</summary>
    public string? Outcome => outcome;

    /// <summary>The centroid of the points around the highest that are above a third of its height; null if it does not stand out.</summary>
    public static double? Peak(IReadOnlyList<Estimate> rates)
    {
        int count = rates.Count,
            top = Enumerable.Range(0, count).MaxBy(i => rates[i].Value);
        double floor = rates.Select(rate => rate.Value).Order().ElementAt((count - 1) / 2),
            height = rates[top].Value - floor;
        if (!(height > 7 * rates[top].Error && height > 0.3 * Math.Abs(floor)))
            return null;
        double Above(int offset) => rates[((top + offset) % count + count) % count].Value - floor - height / 3;
        int[] around =
        [
            .. Enumerable.Range(0, count / 2).TakeWhile(i => Above(i) > 0),
            .. Enumerable.Range(1, count / 2).Select(i => -i).TakeWhile(i => Above(i) > 0),
        ];
        return (top + around.Sum(i => i * Above(i)) / around.Sum(Above) + count) % count;
    }

    public async Task RunAsync(CancellationToken cancellation)
    {
        CountingSetup usual = acquisition.Setup;
        while (rates.Count < delays.Length)
        {
            CountingSetup trial = usual.With(
                usual.Trigger with
                {
                    GateDelaySeconds = delays[rates.Count],
                },
                Math.Min(SecondsEach, usual.SampleTimeSeconds)
            );
            CorrectedCounts result = (await acquisition.MeasureAsync(trial, 1, (1L << 61) + rates.Count, cancellation))[
                0
            ]
                .CorrectedBy(trial.Corrector);
            rates.Add(new Estimate(result.PhotonRateHz, result.PhotonRateErrorHz));
            changes.Raise();
        }

        if (Peak(rates) is not { } place)
            return;
        double delay = bench.Trigger.NearestDelay(usual.Trigger, place * delays[1]);
        acquisition.Use(usual.With(usual.Trigger with { GateDelaySeconds = delay }));
        await acquisition.MeasureAsync(
            acquisition.Setup.With(sampleTimeSeconds: Math.Min(SecondsEach, usual.SampleTimeSeconds)),
            1,
            1L << 61,
            cancellation
        );
        memory.Remember(IBenchMemory.GateDelayOf(bench.Trigger), ValueText.Format(delay));
        Found = delay;
    }

    public Task CloseAsync(RunState state, string? reason)
    {
        outcome =
            state != RunState.Completed ? reason
            : Found is { } delay
                ? $"The gate delay is set to {delay * 1e9:0.###} ns, where {rates.Max(rate => rate.Value):0} photons/s were seen."
            : "No delay stands out, so it is left as it was. Put the fibre in the light first. Steps of whole laser periods show a peak only if the light comes once in each gate period.";
        return Task.CompletedTask;
    }
}
