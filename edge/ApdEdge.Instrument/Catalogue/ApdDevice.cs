using ApdEdge.Physics;
using static ApdEdge.Instrument.AttributeSpec;

namespace ApdEdge.Instrument;

/// <summary>The catalogue's entries for the detector.</summary>
internal sealed class ApdDevice(
    Bench bench,
    Sequencer sequencer,
    Acquisition acquisition,
    Aligner aligner,
    ICalibrationStore calibrations
)
{
    private CountingSetup Setup => acquisition.InEffect;

    public DeviceSpec Describe(Func<DeviceStatus> status) =>
        new(
            "apd",
            "The gated detector, counted and corrected.",
            status,
            [.. Settings(), .. Counts(), .. Results(), .. Verdict(), .. Methods()],
            Commands()
        );

    private IEnumerable<AttributeSpec> Settings()
    {
        yield return Of(
                "GateFrequency",
                ValueKind.Real,
                "Hz",
                "The laser's frequency over the prescale; 100 MHz for a free-running detector.",
                () => Setup.FrequencyHz
            )
            .Decimals(0);
        yield return Setting(
            "Prescale",
            TriggerSetting.PrescaleBounds,
            "Laser pulses per gate.",
            () => Setup.Trigger.Prescale,
            value => Change(setup => setup.With(setup.Trigger with { Prescale = (int)value }))
        );
        yield return Setting(
            "GateDelay",
            TriggerSetting.GateDelayBounds,
            "From the laser pulse to the gate.",
            () => Setup.Trigger.GateDelaySeconds,
            value => Change(setup => setup.With(setup.Trigger with { GateDelaySeconds = value }))
        );
        yield return Of("DeadTime", ValueKind.Real, "s", "The dead time that the calibration was made at.", () =>
            Setup.Calibration.DeadTimeSeconds
        );
        yield return Setting(
            "SampleTime",
            CountingSetup.SampleTimeBounds,
            "The length of one sample.",
            () => Setup.SampleTimeSeconds,
            value => Change(setup => setup.With(sampleTimeSeconds: value))
        );
        yield return Text(
                "Calibration",
                "The name of the calibration in use. A write lasts until the program ends.",
                () => Setup.Calibration.Name
            )
            .WritableAsText(name => Change(setup => setup.With(calibration: calibrations.Load(name))));
        yield return Of(
                "CalibrationAge",
                ValueKind.Real,
                "s",
                "Its age, in whole hours; no value if that is unknown.",
                () => bench.AgeSeconds(Setup.Calibration)
            )
            .Decimals(0);
        yield return Text("Correction", "The correction in use: no-dead-time or dead-time.", () =>
            Setup.Corrector.Gating.RecoveryGates == 1 ? "no-dead-time" : "dead-time"
        );
    }

    private IEnumerable<AttributeSpec> Counts()
    {
        yield return Whole("SampleNumber", "The last sample's sequence number.", sample => sample.Sequence);
        yield return Whole("Counts", "Clicks in the last sample.", sample => sample.Window.Clicks);
        yield return Whole("Gates", "Gates in the last sample.", sample => sample.Window.Gates);
        yield return Whole("StrayPulses", "Pulses in the last sample that belonged to no gate.", sample =>
            sample.Window.Strays
        );
        yield return Rate(
                "MeasuredGateFrequency",
                "The gate frequency by the bridge's clock; no value with other counters.",
                sample => sample.Window.Gates / sample.Window.MeasuredSeconds
            )
            .Decimals(0);
    }

    private IEnumerable<AttributeSpec> Results()
    {
        yield return Ratio("ClickProbability", "Probability of a click in an armed gate.", result =>
            result.ClickProbability
        );
        yield return Ratio(
            "PhotonProbability",
            "Probability of a photodetection in a gate. It may be negative in the dark.",
            result => result.PhotonProbability
        );
        yield return Ratio("NoiseProbability", "Probability of a dark count or an afterpulse in a gate.", result =>
            result.NoiseProbability
        );
        yield return Rate("CountRate", "Clicks per second, as measured.", sample => sample.Result.CountRateHz);
        yield return Rate("PhotonRate", "Photodetections per second, corrected.", sample => sample.Result.PhotonRateHz);
        yield return Rate("PhotonRateError", "The photon rate's statistical error, one sigma.", sample =>
            sample.Result.PhotonRateErrorHz
        );
        yield return Rate(
            "PhotonRateCalibrationError",
            "The error that samples share, from the calibration or the learned afterpulses, one sigma.",
            sample => sample.Result.PhotonRateCalibrationErrorHz
        );
        yield return Rate("QuietPhotonRate", "The photon rate from quiet gates alone; no value without them.", sample =>
            sample.QuietPhotonRateHz.Value
        );
        yield return Rate("QuietPhotonRateError", "Its statistical error, one sigma.", sample =>
            sample.QuietPhotonRateHz.Error
        );
        yield return Text(
            "CrossCheck",
            "How the calibration compares with the clicks themselves: unavailable, collecting, agrees, doubtful or "
                + "failed, then a colon and the figures.",
            () => acquisition.CrossCheckText
        );
        yield return Rate("NoiseRate", "Dark counts and afterpulses per second.", sample => sample.Result.NoiseRateHz);
        yield return Rate("AfterpulseRate", "Afterpulses per second.", sample => sample.Result.AfterpulseRateHz);
        yield return Ratio("Snr", "Photodetections over noise.", result => result.Snr);
        yield return Ratio("MeanPhotonNumber", "Photons per gate at the detector.", result => result.MeanPhotonNumber);
    }

    private IEnumerable<AttributeSpec> Verdict()
    {
        yield return Sampled("Quality", ValueKind.Text, "", "The last sample's flags, or ok.", sample =>
            sample.Result.Quality.ToText()
        );
        yield return Sampled(
            "Remedy",
            ValueKind.Text,
            "",
            "What those flags mean, and what to do; empty with none.",
            sample => sample.Result.Quality.Remedy()
        );
        yield return Text("Alignment", "How the last alignment of the gate goes, or ended.", () => aligner.Text);
        yield return Of("Simulated", ValueKind.Boolean, "", "Whether any part of the bench is simulated.", () =>
            bench.Provenance.Simulated
        );
        yield return Of(
            "Recorded",
            ValueKind.Boolean,
            "",
            "Whether the clicks come from a recording or a time tagger.",
            () => bench.Provenance.Recorded
        );
        yield return Text("Provenance", "What the counter, the trigger, the stage and the calibration each are.", () =>
            bench.ConditionsOf(Setup).Provenance.ToString()
        );
    }

    private IEnumerable<AttributeSpec> Methods()
    {
        yield return Sampled(
            "Method",
            ValueKind.Text,
            "",
            "Where the photon rate comes from: clicks or calibration.",
            sample => sample.Result.Method.ToText()
        );
        yield return FromSample(
                "CalibratedPhotonRate",
                ValueKind.Real,
                "Hz",
                "The calibration's correction of the counts, whatever the method.",
                sample => Reading.Judged(sample.Result.CalibratedPhotonRateHz, sample.CalibratedQuality, sample.Time)
            )
            .Decimals(1);
        yield return Sampled(
            "AfterpulseProbability",
            ValueKind.Real,
            "",
            "That a click has an afterpulse, as learned from the clicks; no value without them.",
            sample => sample.Window.Afterpulses?.Probability.Value
        );
        yield return Sampled("AfterpulseProbabilityError", ValueKind.Real, "", "Its error, one sigma.", sample =>
            sample.Window.Afterpulses?.Probability.Error
        );
        yield return OfCurve("AfterpulseDelays", "s", "The times after a click in AfterpulseCurve.", curve =>
            curve.DelaysSeconds
        );
        yield return OfCurve(
            "AfterpulseCurve",
            "",
            "The learned probability of an afterpulse in the gate at each.",
            curve => curve.Values
        );
        yield return OfCurve("AfterpulseCurveErrors", "", "Their errors, one sigma.", curve => curve.Errors);
    }

    private IEnumerable<CommandSpec> Commands()
    {
        yield return new("Start", "Counts continuously.", () => sequencer.SetCounting(true));
        yield return new("Stop", "Stops counting; it pauses a scan or a calibration, and ends an alignment.", () =>
            sequencer.SetCounting(false)
        );
        yield return new("Align", "Scans the gate delay where the fibre is, and sets it to the peak.", () =>
            aligner.Start()
        );
    }

    private void Change(Func<CountingSetup, CountingSetup> change) =>
        sequencer.Reconfigure("change the detector's settings", change);

    private AttributeSpec Sampled(
        string name,
        ValueKind kind,
        string unit,
        string description,
        Func<Sample, object?> value
    ) =>
        FromSample(name, kind, unit, description, sample =>
            Reading.Judged(value(sample), sample.Result.Quality, sample.Time)
        );

    private AttributeSpec FromSample(
        string name,
        ValueKind kind,
        string unit,
        string description,
        Func<Sample, Reading> read
    )
    {
        Reading InLatest() => acquisition.Latest is { } sample ? read(sample) : Reading.Of(null);
        return new AttributeSpec(name, kind, unit, description, InLatest) { OfSample = read };
    }

    /// <summary>It is sent when it changes, and not with every sample.</summary>
    private AttributeSpec OfCurve(
        string name,
        string unit,
        string description,
        Func<AfterpulseCurve, double[]> choose
    ) =>
        Sampled(name, ValueKind.Reals, unit, description, sample =>
            sample.Window.Afterpulses is { } curve ? choose(curve) : null
        ) with
        {
            OfSample = null,
        };

    private AttributeSpec Whole(string name, string description, Func<Sample, long> value) =>
        Sampled(name, ValueKind.Integer, "", description, sample => value(sample));

    private AttributeSpec Rate(string name, string description, Func<Sample, double?> value) =>
        Sampled(name, ValueKind.Real, "Hz", description, sample => value(sample)).Decimals(1);

    private AttributeSpec Ratio(string name, string description, Func<CorrectedCounts, double> value) =>
        Sampled(name, ValueKind.Real, "", description, sample => value(sample.Result));
}
