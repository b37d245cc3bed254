using ApdEdge.Physics;

namespace ApdEdge.Instrument;

/// <summary>The paper's sweep. The frequency varies fastest, so the light is changed least often.</summary>
internal sealed class SweepMethod(
    Bench bench,
    IGenerator generator,
    CalibrationHeader header,
    long labelBase,
    Acquisition acquisition,
    ICalibrationJournal journal
) : ICalibrationMethod
{
    public IEnumerable<IRestorable> Borrowed => [generator, bench.Attenuator];

    public double Seconds => header.Plan.Points * (double)header.Plan.Samples * header.SampleTimeSeconds;

    public async Task<Func<CancellationToken, FitOutcome>> MeasureAsync(
        CalibrationJob job,
        CancellationToken cancellation
    )
    {
        CalibrationPlan plan = header.Plan;
        double light = double.NaN;
        int stored = journal.Calibration(job.Run.Id).Points;
        job.BeginAt((double)stored / plan.Points);
        await acquisition.BorrowAsync(bench.Trigger, acquisition.Setup.Trigger, cancellation);
        for (int ordinal = stored; ordinal < plan.Points; ordinal++)
        {
            double flux = plan.Fluxes[ordinal / plan.FrequenciesHz.Length];
            if (flux != light)
            {
                await job.AskAsync(
                    flux == 0 ? "Block the light." : $"Set the light to {flux} photons per gate.",
                    cancellation
                );
                await bench.Attenuator.SetFluxAsync(light = flux, cancellation);
            }

            TriggerSetting gates = generator.Nearest(plan.FrequenciesHz[ordinal % plan.FrequenciesHz.Length]);
            var gating = new Gating(gates.GateFrequencyHz, header.DeadTimeSeconds);
            await acquisition.BorrowAsync(generator, gates, cancellation);
            await bench.Counter.RestartAsync(
                new(
                    gating.FrequencyHz,
                    (long)Math.Round(header.SampleTimeSeconds * gating.FrequencyHz),
                    labelBase + ordinal,
                    gating.RecoveryGates
                ),
                cancellation
            );
            var samples = new CountWindow[plan.Samples];
            for (int i = 0; i < samples.Length; i++)
            {
                samples[i] = (await bench.Counter.ReadAsync(cancellation)).CheckedAgainst(gating);
                if (samples[i].Quality != Quality.Ok)
                    throw new BenchFaultException(
                        $"The counts at {gating.FrequencyHz / 1e6:0.###} MHz are flagged {samples[i].Quality.ToText()}, and would spoil the calibration. Check the counter and Detector:DeadTime."
                    );
                job.Advance((ordinal + (double)i / samples.Length) / plan.Points);
            }
            await generator.VerifyAsync(cancellation);
            journal.Append(job.Run.Id, ordinal, gating.FrequencyHz, flux, samples);
        }
        return fitting => plan.Fit.Run(journal.Sweep(job.Run.Id), header.DeadTimeSeconds, fitting);
    }
}
