using ApdEdge.Physics;

namespace ApdEdge.Instrument;

/// <summary>The setup that a start of the program would have now, with what is remembered by then.</summary>
internal delegate CountingSetup StartingSetup();

/// <summary>
/// How the detector is gated, sampled and corrected. It is valid as a whole, and replaced as a whole.
/// </summary>
internal sealed class CountingSetup
{
    public static readonly Bounds SampleTimeBounds = new(Dimension.Time, 100e-6, 100);

    public CountingSetup(
        TriggerSetting trigger,
        double sampleTimeSeconds,
        CalibrationChoice choice,
        Corrector? reusable = null
    )
    {
        Trigger = trigger;
        SampleTimeSeconds = SampleTimeBounds.Check(sampleTimeSeconds, "The sample time");
        Choice = choice;
        bool fits = reusable?.Calibration == Calibration && reusable.Gating.FrequencyHz == FrequencyHz;
        Corrector = fits ? reusable! : InputException.Guard(() => new Corrector(Calibration, FrequencyHz));
        if (GatesPerSample < Corrector.Gating.RecoveryGates)
        {
            throw new InputException(
                $"A sample of {sampleTimeSeconds} s is shorter than one gate period or the dead time. Lengthen it.",
                Refusal.OutOfRange
            );
        }
    }

    public TriggerSetting Trigger { get; }

    public double SampleTimeSeconds { get; }

    public CalibrationChoice Choice { get; }

    public Corrector Corrector { get; }

    public Calibration Calibration => Choice.Calibration;

    public double FrequencyHz => Trigger.GateFrequencyHz;

    public long GatesPerSample => (long)Math.Round(SampleTimeSeconds * FrequencyHz);

    public CountingRequest Request(long label)
    {
        int quietAfter = IntervalPlan.For(Calibration, FrequencyHz, QuietGates.DecayTimes).QuietAfter;
        return new CountingRequest(FrequencyHz, GatesPerSample, label, Corrector.Gating.RecoveryGates, quietAfter);
    }

    /// <summary>A calibration that is given here counts as chosen.</summary>
    public CountingSetup With(
        TriggerSetting? trigger = null,
        double? sampleTimeSeconds = null,
        Calibration? calibration = null
    )
    {
        CalibrationChoice choice = calibration is null ? Choice : new CalibrationChoice(calibration);
        return new CountingSetup(trigger ?? Trigger, sampleTimeSeconds ?? SampleTimeSeconds, choice, Corrector);
    }
}
