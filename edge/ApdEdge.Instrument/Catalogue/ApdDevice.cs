using ApdEdge.Physics;
using static ApdEdge.Instrument.AttributeSpec;

namespace ApdEdge.Instrument;

/// <summary>The catalogue's entries for the detector.</summary>
internal static class ApdDevice
{
    public static DeviceSpec Describe(
        Bench bench,
        Sequencer sequencer,
        Acquisition acquisition,
        Aligner aligner,
        ICalibrationStore calibrations,
        Func<DeviceStatus> status
    )
    {
        void Change(Func<CountingSetup, CountingSetup> change) =>
            sequencer.Reconfigure("change the detector's settings", change);

        AttributeSpec Sampled(string name, ValueKind kind, string unit, string description, Func<Sample, object?> value)
        {
            Reading In(Sample sample) =>
                Reading.Of(
                    value(sample),
                    sample.Result.Quality switch
                    {
                        Quality.Ok => ReadingQuality.Valid,
                        Quality.Moving => ReadingQuality.Changing,
                        _ => ReadingQuality.Alarm,
                    },
                    sample.Time
                );
            return new(name, kind, unit, description, () =>
                acquisition.Latest is { } sample ? In(sample) : Reading.Of(null)
            )
            {
                OfSample = In,
            };
        }

        AttributeSpec Rate(string name, string description, Func<CorrectedCounts, double> value) =>
            Sampled(name, ValueKind.Real, "Hz", description, sample => value(sample.Result)) with
            {
                Format = "%.1f",
            };

        AttributeSpec Ratio(string name, string description, Func<CorrectedCounts, double> value) =>
            Sampled(name, ValueKind.Real, "", description, sample => value(sample.Result));

        return new DeviceSpec(
            "apd",
            "The gated detector, counted and corrected.",
            status,
            [
                Of("GateFrequency", ValueKind.Real, "Hz", "The laser's frequency over the prescale.", () =>
                    acquisition.InEffect.FrequencyHz
                ) with
                {
                    Format = "%.0f",
                },
                Setting(
                    "Prescale",
                    TriggerSetting.PrescaleBounds,
                    "Laser pulses per gate.",
                    () => acquisition.InEffect.Trigger.Prescale,
                    value => Change(setup => setup.With(setup.Trigger with { Prescale = (int)value }))
                ),
                Setting(
                    "GateDelay",
                    TriggerSetting.GateDelayBounds,
                    "From the laser pulse to the gate.",
                    () => acquisition.InEffect.Trigger.GateDelaySeconds,
                    value => Change(setup => setup.With(setup.Trigger with { GateDelaySeconds = value }))
                ),
                Of("DeadTime", ValueKind.Real, "s", "The dead time that the calibration was made at.", () =>
                    acquisition.InEffect.Calibration.DeadTimeSeconds
                ),
                Setting(
                    "SampleTime",
                    CountingSetup.SampleTimeBounds,
                    "The length of one sample.",
                    () => acquisition.InEffect.SampleTimeSeconds,
                    value => Change(setup => setup.With(sampleTimeSeconds: value))
                ),
                Of(
                    "Calibration",
                    ValueKind.Text,
                    "",
                    "The name of the calibration in use. A write lasts until the program ends.",
                    () => acquisition.InEffect.Calibration.Name
                ) with
                {
                    Write = name => Change(setup => setup.With(calibration: calibrations.Load((string)name))),
                },
                Of("CalibrationAge", ValueKind.Real, "s", "Its age, in whole hours; no value if that is unknown.", () =>
                    bench.AgeSeconds(acquisition.InEffect.Calibration)
                ) with
                {
                    Format = "%.0f",
                },
                Of("Correction", ValueKind.Text, "", "The correction in use: no-dead-time or dead-time.", () =>
                    acquisition.InEffect.Corrector.Gating.RecoveryGates == 1 ? "no-dead-time" : "dead-time"
                ),
                Sampled("SampleNumber", ValueKind.Integer, "", "The last sample's sequence number.", sample =>
                    sample.Sequence
                ),
                Sampled("Counts", ValueKind.Integer, "", "Clicks in the last sample.", sample => sample.Window.Clicks),
                Sampled("Gates", ValueKind.Integer, "", "Gates in the last sample.", sample => sample.Window.Gates),
                Sampled(
                    "StrayPulses",
                    ValueKind.Integer,
                    "",
                    "Pulses in the last sample that belonged to no gate.",
                    sample => sample.Window.Strays
                ),
                Sampled(
                    "MeasuredGateFrequency",
                    ValueKind.Real,
                    "Hz",
                    "The gate frequency by the bridge's clock; no value with other counters.",
                    sample => sample.Window.Gates / sample.Window.MeasuredSeconds
                ) with
                {
                    Format = "%.0f",
                },
                Ratio("ClickProbability", "Probability of a click in an armed gate.", result =>
                    result.ClickProbability
                ),
                Ratio(
                    "PhotonProbability",
                    "Probability of a photodetection in a gate. It may be negative in the dark.",
                    result => result.PhotonProbability
                ),
                Ratio("NoiseProbability", "Probability of a dark count or an afterpulse in a gate.", result =>
                    result.NoiseProbability
                ),
                Rate("CountRate", "Clicks per second, as measured.", result => result.CountRateHz),
                Rate("PhotonRate", "Photodetections per second, corrected.", result => result.PhotonRateHz),
                Rate("PhotonRateError", "The photon rate's statistical error, one sigma.", result =>
                    result.PhotonRateErrorHz
                ),
                Rate("PhotonRateCalibrationError", "The photon rate's error from the calibration, one sigma.", result =>
                    result.PhotonRateCalibrationErrorHz
                ),
                Sampled(
                    "QuietPhotonRate",
                    ValueKind.Real,
                    "Hz",
                    "The photon rate from quiet gates alone; no value without them.",
                    sample => sample.QuietPhotonRateHz.Value
                ) with
                {
                    Format = "%.1f",
                },
                Sampled("QuietPhotonRateError", ValueKind.Real, "Hz", "Its statistical error, one sigma.", sample =>
                    sample.QuietPhotonRateHz.Error
                ) with
                {
                    Format = "%.1f",
                },
                Of(
                    "CrossCheck",
                    ValueKind.Text,
                    "",
                    "How the two photon rates compare: unavailable, collecting, agrees, doubtful or failed, then a colon and the figures.",
                    () => acquisition.CrossCheckText
                ),
                Rate("NoiseRate", "Dark counts and afterpulses per second.", result => result.NoiseRateHz),
                Rate("AfterpulseRate", "Afterpulses per second.", result => result.AfterpulseRateHz),
                Ratio("Snr", "Photodetections over noise.", result => result.Snr),
                Ratio("MeanPhotonNumber", "Photons per gate at the detector.", result => result.MeanPhotonNumber),
                Sampled("Quality", ValueKind.Text, "", "The last sample's flags, or ok.", sample =>
                    sample.Result.Quality.ToText()
                ),
                Of("Alignment", ValueKind.Text, "", "How the last alignment of the gate goes, or ended.", () =>
                    aligner.Text
                ),
                Of("Simulated", ValueKind.Boolean, "", "Whether any part of the bench is simulated.", () =>
                    bench.Simulated
                ),
            ],
            [
                new("Start", "Counts continuously.", () => sequencer.SetCounting(true)),
                new("Stop", "Stops counting; it pauses a scan or a calibration, and ends an alignment.", () =>
                    sequencer.SetCounting(false)
                ),
                new("Align", "Scans the gate delay where the fibre is, and sets it to the peak.", () =>
                    aligner.Start()
                ),
            ]
        );
    }
}
