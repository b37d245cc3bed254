using ApdEdge.Physics;

namespace ApdEdge.Instrument;

/// <summary>How the detector is gated, sampled and corrected. It is valid as a whole, and replaced as a whole.</summary>
internal sealed class CountingSetup
{
    public static readonly Bounds SampleTimeBounds = new(Dimension.Time, 100e-6, 100);

    public CountingSetup(
        TriggerSetting trigger,
        double sampleTimeSeconds,
        Calibration calibration,
        Corrector? reusable = null
    )
    {
        Trigger = trigger;
        SampleTimeSeconds = SampleTimeBounds.Check(sampleTimeSeconds, "The sample time");
        Corrector =
            reusable is not null && reusable.Calibration == calibration && reusable.Gating.FrequencyHz == FrequencyHz
                ? reusable
                : InputException.Guard(() => new Corrector(calibration, FrequencyHz));
        if (GatesPerSample < Corrector.Gating.RecoveryGates)
            throw new InputException(
                $"A sample of {sampleTimeSeconds} s is shorter than one gate period or the dead time. Lengthen it.",
                Refusal.OutOfRange
            );
    }

    public TriggerSetting Trigger { get; }

    public double SampleTimeSeconds { get; }

    public Corrector Corrector { get; }

    public Calibration Calibration => Corrector.Calibration;

    public double FrequencyHz => Trigger.GateFrequencyHz;

    public long GatesPerSample => (long)Math.Round(SampleTimeSeconds * FrequencyHz);

    public CountingRequest Request(long label) =>
        new(
            FrequencyHz,
            GatesPerSample,
            label,
            Corrector.Gating.RecoveryGates,
            IntervalPlan.For(Calibration, FrequencyHz, QuietGates.DecayTimes).QuietAfter
        );

    public CountingSetup With(
        TriggerSetting? trigger = null,
        double? sampleTimeSeconds = null,
        Calibration? calibration = null
    ) => new(trigger ?? Trigger, sampleTimeSeconds ?? SampleTimeSeconds, calibration ?? Calibration, Corrector);
}
