using static ApdEdge.Instrument.AttributeSpec;

namespace ApdEdge.Instrument;

/// <summary>The catalogue's entries for calibrations.</summary>
internal static class CalibrationDevice
{
    public static DeviceSpec Describe(
        Calibrator calibrator,
        Bench bench,
        ICalibrationStore store,
        Func<DeviceStatus> status
    )
    {
        AttributeSpec Planned(
            string name,
            ValueKind kind,
            string description,
            Func<CalibrationPlan, object> read,
            Func<CalibrationPlan, object, CalibrationPlan> with
        ) =>
            Of(name, kind, "", description, () => read(calibrator.Plan)) with
            {
                Write = value => calibrator.Edit(plan => with(plan, value)),
            };

        return new DeviceSpec(
            "calibration",
            "Measures, fits and applies calibrations. The parameters are the last result's or, before any, those in use.",
            status,
            [
                Planned(
                    "Quick",
                    ValueKind.Boolean,
                    "Whether to calibrate from click intervals in a minute, instead of by a sweep.",
                    plan => plan.Quick,
                    (plan, value) => plan with { Quick = (bool)value }
                ),
                Planned(
                    "Frequencies",
                    ValueKind.Text,
                    "The sweep's gate frequencies: a list, or START:STOP:STEP.",
                    plan => ValueText.Format(plan.FrequenciesHz),
                    (plan, value) =>
                        plan with
                        {
                            FrequenciesHz = CalibrationPlan.ParseFrequencies((string)value, "Frequencies"),
                        }
                ),
                Planned(
                    "Fluxes",
                    ValueKind.Text,
                    "The sweep's photons per gate, as a list with 0 in it.",
                    plan => ValueText.Format(plan.Fluxes),
                    (plan, value) => plan with { Fluxes = CalibrationPlan.ParseFluxes((string)value, "Fluxes") }
                ),
                Setting(
                    "Samples",
                    ScanPlan.SamplesBounds,
                    "Samples at each point of the sweep.",
                    () => calibrator.Plan.Samples,
                    value => calibrator.Edit(plan => plan with { Samples = (int)value })
                ),
                Planned(
                    "Model",
                    ValueKind.Text,
                    "The model for a sweep: published, gate-exact or best.",
                    plan => FitRequest.Spell(plan.Fit.Model),
                    (plan, value) =>
                        plan with
                        {
                            Fit = plan.Fit with { Model = FitRequest.ParseModel((string)value, "Model") },
                        }
                ),
                Setting(
                    "Traps",
                    FitRequest.TrapsBounds,
                    "The number of traps to fit.",
                    () => calibrator.Plan.Fit.Traps,
                    value => calibrator.Edit(plan => plan with { Fit = plan.Fit with { Traps = (int)value } })
                ),
                Planned(
                    "SubCounting",
                    ValueKind.Boolean,
                    "Whether to fit sub-counting.",
                    plan => plan.Fit.SubCounting,
                    (plan, value) => plan with { Fit = plan.Fit with { SubCounting = (bool)value } }
                ),
                Of(
                    "NextName",
                    ValueKind.Text,
                    "",
                    "The name for the next calibration; if empty, its date and run number.",
                    () => calibrator.NextName
                ) with
                {
                    Write = value => calibrator.Rename((string)value),
                },
                Of("Progress", ValueKind.Real, "%", "How much is measured.", () =>
                    100 * (calibrator.Current?.Progress ?? 0)
                ) with
                {
                    Format = "%.1f",
                },
                Of("RemainingTime", ValueKind.Real, "s", "The time left, at the pace so far.", () =>
                    calibrator.Current?.RemainingSeconds ?? 0
                ) with
                {
                    Format = "%.0f",
                },
                Of("Request", ValueKind.Text, "", "What the operator must do before Continue; empty if nothing.", () =>
                    calibrator.Current?.Request ?? ""
                ),
                Of("Result", ValueKind.Text, "", "The name of the calibration just made; empty if none.", () =>
                    calibrator.Current?.Result?.Calibration.Name ?? ""
                ),
                Of("Q", ValueKind.Real, "s", "The strength of the fastest trap.", () =>
                    calibrator.Shown.Traps.FirstOrDefault()?.QSeconds
                ),
                Of("Tau", ValueKind.Real, "s", "Its decay time.", () =>
                    calibrator.Shown.Traps.FirstOrDefault()?.TauSeconds
                ),
                Of("DarkProbability", ValueKind.Real, "", "Probability of a dark count in an armed gate.", () =>
                    calibrator.Shown.DarkProbability
                ),
                Of("Efficiency", ValueKind.Real, "", "The detection efficiency.", () => calibrator.Shown.Efficiency),
                Of("FitError", ValueKind.Real, "", "The relative scatter of the sweep about the fit.", () =>
                    calibrator.Shown.FitError
                ),
                Of(
                    "Age",
                    ValueKind.Real,
                    "s",
                    "The time since it was measured, in whole hours; no value if that is unknown.",
                    () => bench.AgeSeconds(calibrator.Shown)
                ) with
                {
                    Format = "%.0f",
                },
                Of("Stored", ValueKind.Text, "", "The names of all calibrations, separated by commas.", () =>
                    string.Join(',', store.Names)
                ),
            ],
            [
                new("Start", "Measures, fits, and stores the result. It is not applied.", () => calibrator.Start()),
                new("Continue", "Confirms that the request has been carried out.", calibrator.Continue),
                new("Resume", "Carries on after a pause, a fault or a crash.", calibrator.Resume),
                new("Abort", "Ends the calibration, and puts the bench back.", calibrator.Abort),
                new("Apply", "Uses the last result from the next sample on, and after a restart.", () =>
                    calibrator.Apply()
                ),
                new("Use", ValueKind.Text, "Applies a stored calibration, by name.", name =>
                    calibrator.Apply((string)name!)
                ),
            ]
        );
    }
}
