using ApdEdge.Physics;

namespace ApdEdge.Instrument;

/// <summary>The calibration from intervals: a first look that finds τ, the main count in weak light, and a dark phase.</summary>
internal sealed class QuickMethod(
    Bench bench,
    IIntervalCounter counter,
    CalibrationHeader header,
    long labelBase,
    Acquisition acquisition
) : ICalibrationMethod
{
    private const double LookSeconds = 3,
        LitSeconds = 42,
        DarkSeconds = 12;

    public IEnumerable<IRestorable> Borrowed => [bench.Attenuator];

    public double Seconds => LookSeconds + LitSeconds + DarkSeconds;

    public async Task<Func<CancellationToken, FitOutcome>> MeasureAsync(
        CalibrationJob job,
        CancellationToken cancellation
    )
    {
        CountingSetup setup = acquisition.Setup;
        var gating = new Gating(setup.FrequencyHz, header.DeadTimeSeconds);
        var plan = IntervalPlan.For(
            setup.Calibration with
            {
                DeadTimeSeconds = gating.DeadTimeSeconds,
            },
            gating.FrequencyHz,
            IntervalFit.DecayTimes
        );
        double done = 0;

        // A second at a time, so that progress shows and no counter can overflow.
        async Task<IntervalCounts> CountAsync(double seconds)
        {
            IntervalCounts? sum = null;
            for (double end = done + seconds; done < end; job.Advance(++done / Seconds))
            {
                var (more, quality) = await counter.CountIntervalsAsync(
                    new(
                        gating.FrequencyHz,
                        (long)gating.FrequencyHz,
                        labelBase + (long)done,
                        gating.RecoveryGates,
                        plan.QuietAfter
                    ),
                    plan.BinShift,
                    cancellation
                );
                if (quality != Quality.Ok)
                    throw new BenchFaultException(
                        $"The counts are flagged {quality.ToText()}, and would spoil the calibration. Run `apd-edge doctor`."
                    );
                sum = sum?.Plus(more) ?? more;
            }
            await bench.Trigger.VerifyAsync(cancellation);
            return sum!;
        }

        // Isolated clicks come fastest at about one seed in each quiet spell, but the light must also stand out from the dark.
        double Flux() =>
            Math.Max(setup.Calibration.DarkProbability, 0.8 / plan.QuietAfter - setup.Calibration.DarkProbability)
            / setup.Calibration.Efficiency;

        job.BeginAt(0);
        await acquisition.BorrowAsync(bench.Trigger, setup.Trigger, cancellation);
        await job.AskAsync(
            $"Let in steady, weak light: ideally about {Flux():G1} photons per gate, or the fibre on the ring.",
            cancellation
        );
        await bench.Attenuator.AdmitAboutAsync(Flux(), cancellation);
        IntervalCounts look = await CountAsync(LookSeconds);
        try
        {
            plan = IntervalPlan.For(
                IntervalFit.Run(look, null, gating).Calibration,
                gating.FrequencyHz,
                IntervalFit.DecayTimes * header.Plan.Fit.Traps * header.Plan.Fit.Traps
            );
            await bench.Attenuator.AdmitAboutAsync(Flux(), cancellation);
        }
        catch (ArgumentException)
        {
            // Three seconds may be too few. The main count keeps the first guess, and its fit reports whatever is lacking.
        }

        IntervalCounts lit = await CountAsync(LitSeconds);
        await job.AskAsync("Block the light.", cancellation);
        await bench.Attenuator.SetFluxAsync(0, cancellation);
        IntervalCounts dark = await CountAsync(DarkSeconds);
        return _ =>
            FitOutcome.OfIntervals(
                InputException.Guard(() => IntervalFit.Run(lit, dark, gating, header.Plan.Fit.Traps)),
                setup.Calibration
            );
    }
}
