using ApdEdge.Physics;

namespace ApdEdge.Instrument;

/// <summary>The paper's sweep. The frequency varies fastest, so the light is changed least often.</summary>
internal sealed class SweepMethod : ICalibrationMethod
{
    /// <summary>A sample must be able to hold so many clicks.</summary>
    private const int FewestRecoveries = 10;

    private readonly Bench bench;
    private readonly IGenerator generator;
    private readonly CalibrationHeader header;
    private readonly long labelBase;
    private readonly Acquisition acquisition;
    private readonly ICalibrationJournal journal;

    /// <summary>Refuses a sweep that this bench cannot make.</summary>
    public SweepMethod(
        Bench bench,
        CalibrationHeader header,
        long labelBase,
        Acquisition acquisition,
        ICalibrationJournal journal
    )
    {
        this.bench = bench;
        this.header = header;
        this.labelBase = labelBase;
        this.acquisition = acquisition;
        this.journal = journal;
        generator = bench.Generator
            ?? throw new InputException(
                "A sweep needs a source of gates at any frequency. Set Generator:Driver, or count with the bridge.",
                Refusal.Conflict
            );
        CheckReach();
    }

    public IEnumerable<IRestorable> Borrowed => [generator, bench.Attenuator];

    public double Seconds => Plan.Points * (double)Plan.Samples * header.SampleTimeSeconds;

    private CalibrationPlan Plan => header.Plan;

    public async Task<Func<CancellationToken, FitOutcome>> MeasureAsync(
        CalibrationJob job,
        CancellationToken cancellation
    )
    {
        int stored = journal.Calibration(job.RunId).Points;
        job.BeginAt((double)stored / Plan.Points);
        await acquisition.BorrowAsync(bench.Trigger, acquisition.Setup.Trigger, cancellation);
        double flux = 0;
        for (int ordinal = stored; ordinal < Plan.Points; ordinal++)
        {
            var (fluxIndex, frequencyIndex) = Math.DivRem(ordinal, Plan.FrequenciesHz.Length);

            if (ordinal == stored || frequencyIndex == 0)
                flux = await SetLightAsync(job, Plan.Fluxes[fluxIndex], cancellation);

            TriggerSetting gates = generator.Nearest(Plan.FrequenciesHz[frequencyIndex]);
            CountWindow[] samples = await CountAsync(job, gates, ordinal, cancellation);
            journal.Append(job.RunId, ordinal, gates.GateFrequencyHz, flux, samples);
        }
        return fitting => Plan.Fit.Run(journal.Sweep(job.RunId), header.DeadTimeSeconds, fitting);
    }

    private void CheckReach()
    {
        foreach (double frequency in Plan.FrequenciesHz)
            generator.Check(generator.Nearest(frequency));
        foreach (double flux in Plan.Fluxes)
            bench.Attenuator.Check(flux);
        var slowest = new Gating(Plan.FrequenciesHz[0], header.DeadTimeSeconds);
        if (header.SampleTimeSeconds * slowest.FrequencyHz < FewestRecoveries * slowest.RecoveryGates)
        {
            throw new InputException(
                $"A sample of {header.SampleTimeSeconds} s is too short for the lowest frequency or the dead time. "
                    + "Lengthen it.",
                Refusal.OutOfRange
            );
        }
    }

    /// <summary>Returns the flux as it has been set.</summary>
    private async Task<double> SetLightAsync(CalibrationJob job, double flux, CancellationToken cancellation)
    {
        if (flux == 0)
            await job.AskAsync("Block the light.", cancellation);
        else
            flux = await job.AskForFluxAsync(flux, cancellation);
        await bench.Attenuator.SetFluxAsync(flux, cancellation);
        return flux;
    }

    private async Task<CountWindow[]> CountAsync(
        CalibrationJob job,
        TriggerSetting gates,
        int ordinal,
        CancellationToken cancellation
    )
    {
        var gating = new Gating(gates.GateFrequencyHz, header.DeadTimeSeconds);
        long gatesPerSample = (long)Math.Round(header.SampleTimeSeconds * gating.FrequencyHz);
        await acquisition.BorrowAsync(generator, gates, cancellation);
        var request = new CountingRequest(
            gating.FrequencyHz,
            gatesPerSample,
            labelBase + ordinal,
            gating.RecoveryGates
        );
        await bench.Counter.RestartAsync(request, cancellation);

        var samples = new CountWindow[Plan.Samples];
        for (int i = 0; i < samples.Length; i++)
        {
            samples[i] = await bench.Counter.ReadAsync(cancellation) with { FirstGate = i * gatesPerSample };
            Quality flags = Estimator.FlagsOf(samples[i], gating);
            if (flags != Quality.Ok)
            {
                throw new BenchFaultException(
                    $"The counts at {gating.FrequencyHz / 1e6:0.###} MHz are flagged {flags.ToText()}, "
                        + "and would spoil the calibration. Check the counter and Detector:DeadTime."
                );
            }
            job.Advance((ordinal + (double)i / samples.Length) / Plan.Points);
        }
        await generator.VerifyAsync(cancellation);
        return samples;
    }
}
