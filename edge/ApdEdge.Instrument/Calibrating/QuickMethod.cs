using ApdEdge.Physics;

namespace ApdEdge.Instrument;

/// <summary>
/// The calibration from intervals: a first look that finds τ, the main count in weak light, and a dark phase.
/// </summary>
internal sealed class QuickMethod(Bench bench, CalibrationHeader header, long labelBase, Acquisition acquisition)
    : ICalibrationMethod
{
    private const int LookSeconds = 3;
    private const int LitSeconds = 42;
    private const int DarkSeconds = 12;

    /// <summary>Isolated clicks come fastest at about so many seeds in each quiet spell.</summary>
    private const double SeedsInQuietSpell = 0.8;

    private readonly IIntervalCounter counter =
        bench.Counter as IIntervalCounter
        ?? throw new InputException(
            $"A quick calibration needs the distances between clicks, and {bench.NoGateHistory}",
            Refusal.Conflict
        );

    private int secondsDone;

    public IEnumerable<IRestorable> Borrowed => [bench.Attenuator];

    public double Seconds => LookSeconds + LitSeconds + DarkSeconds;

    private Calibration Known => acquisition.Setup.Calibration;

    private Gating Gating => new(acquisition.Setup.FrequencyHz, header.DeadTimeSeconds);

    public async Task<Func<CancellationToken, FitOutcome>> MeasureAsync(
        CalibrationJob job,
        CancellationToken cancellation
    )
    {
        secondsDone = 0;
        job.BeginAt(0);
        await acquisition.BorrowAsync(bench.Trigger, acquisition.Setup.Trigger, cancellation);

        Calibration guess = Known with { DeadTimeSeconds = header.DeadTimeSeconds };
        var plan = IntervalPlan.For(guess, Gating.FrequencyHz, IntervalFit.DecayTimes);
        await job.AskAsync(
            $"Let in steady, weak light: ideally about {FluxFor(plan):G1} photons per gate, or the fibre on the ring.",
            cancellation
        );
        await bench.Attenuator.AdmitAboutAsync(FluxFor(plan), cancellation);
        IntervalCounts look = await CountAsync(job, plan, LookSeconds, cancellation);

        if (PlanAfter(look) is { } better)
        {
            plan = better;
            await bench.Attenuator.AdmitAboutAsync(FluxFor(plan), cancellation);
        }
        IntervalCounts lit = await CountAsync(job, plan, LitSeconds, cancellation);

        await job.AskAsync("Block the light.", cancellation);
        await bench.Attenuator.SetFluxAsync(0, cancellation);
        IntervalCounts dark = await CountAsync(job, plan, DarkSeconds, cancellation);
        return _ => Fit(lit, dark);
    }

    private FitOutcome Fit(IntervalCounts lit, IntervalCounts dark)
    {
        IntervalResult fit = InputException.Guard(() => IntervalFit.Run(lit, dark, Gating, header.Plan.Fit.Traps));
        return FitOutcome.OfIntervals(fit, Known);
    }

    /// <summary>The light must also stand out from the dark.</summary>
    private double FluxFor(IntervalPlan plan) =>
        Math.Max(Known.DarkProbability, SeedsInQuietSpell / plan.QuietAfter - Known.DarkProbability) / Known.Efficiency;

    /// <summary>
    /// Null if the look was too short. The main count then keeps the first guess, and its fit says what lacks.
    /// </summary>
    private IntervalPlan? PlanAfter(IntervalCounts look)
    {
        try
        {
            Calibration rough = IntervalFit.Run(look, null, Gating).Calibration;
            int traps = header.Plan.Fit.Traps;
            return IntervalPlan.For(rough, Gating.FrequencyHz, IntervalFit.DecayTimes * traps * traps);
        }
        catch (ArgumentException)
        {
            return null;
        }
    }

    /// <summary>A second at a time, so that progress shows and no counter can overflow.</summary>
    private async Task<IntervalCounts> CountAsync(
        CalibrationJob job,
        IntervalPlan plan,
        int seconds,
        CancellationToken cancellation
    )
    {
        IntervalCounts? sum = null;
        for (int second = 0; second < seconds; second++)
        {
            var request = new CountingRequest(
                Gating.FrequencyHz,
                (long)Gating.FrequencyHz,
                labelBase + secondsDone,
                Gating.RecoveryGates,
                plan.QuietAfter
            );
            var (more, window) = await counter.CountIntervalsAsync(request, plan.BinShift, cancellation);
            // The fit holds the dead time against all of the intervals.
            Quality flags = Estimator.FlagsOf(window, Gating) & ~Quality.WrongDeadTime;
            if (flags != Quality.Ok)
                throw new BenchFaultException(
                    $"The counts are flagged {flags.ToText()}, and would spoil the calibration. {flags.Remedy()}"
                );
            sum = sum?.Plus(more) ?? more;
            secondsDone++;
            job.Advance(secondsDone / Seconds);
        }
        await bench.Trigger.VerifyAsync(cancellation);
        return sum!;
    }
}
