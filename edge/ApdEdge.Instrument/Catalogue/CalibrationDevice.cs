using ApdEdge.Physics;
using static ApdEdge.Instrument.AttributeSpec;

namespace ApdEdge.Instrument;

/// <summary>The catalogue's entries for calibrations.</summary>
internal sealed class CalibrationDevice(Calibrator calibrator, Bench bench, ICalibrationStore store)
{
    private CalibrationPlan Planned => calibrator.Plan;

    public DeviceSpec Describe(Func<DeviceStatus> status) =>
        new(
            "calibration",
            "Measures, fits and applies calibrations. "
                + "The parameters are the last result's or, before any, those in use.",
            status,
            [.. Plan(), .. Progress(), .. Parameters()],
            Commands()
        );

    private IEnumerable<AttributeSpec> Plan()
    {
        yield return Switch(
            "Quick",
            "Whether to calibrate from click intervals in a minute, instead of by a sweep.",
            () => Planned.Quick,
            value => calibrator.Edit(plan => plan with { Quick = value })
        );
        yield return Switch(
            "Dark",
            "Whether to measure only the dark probability, which is all that the method clicks needs. "
                + "It goes before Quick.",
            () => Planned.Dark,
            value => calibrator.Edit(plan => plan with { Dark = value })
        );
        yield return Text("Frequencies", "The sweep's gate frequencies: a list, or START:STOP:STEP.", () =>
                ValueText.Format(Planned.FrequenciesHz)
            )
            .WritableAsText(text =>
                calibrator.Edit(plan =>
                    plan with
                    {
                        FrequenciesHz = CalibrationPlan.ParseFrequencies(text, "Frequencies"),
                    }
                )
            );
        yield return Text("Fluxes", "The sweep's photons per gate, as a list with 0 in it.", () =>
                ValueText.Format(Planned.Fluxes)
            )
            .WritableAsText(text =>
                calibrator.Edit(plan => plan with { Fluxes = CalibrationPlan.ParseFluxes(text, "Fluxes") })
            );
        yield return Setting(
            "Samples",
            ScanPlan.SamplesBounds,
            "Samples at each point of the sweep.",
            () => Planned.Samples,
            value => calibrator.Edit(plan => plan with { Samples = (int)value })
        );
        yield return Text("Model", "The model for a sweep: published, gate-exact or best.", () =>
                FitRequest.Spell(Planned.Fit.Model)
            )
            .WritableAsText(text => EditFit(fit => fit with { Model = FitRequest.ParseModel(text, "Model") }));
        yield return Setting(
            "Traps",
            FitRequest.TrapsBounds,
            "The number of traps to fit.",
            () => Planned.Fit.Traps,
            value => EditFit(fit => fit with { Traps = (int)value })
        );
        yield return Switch(
            "SubCounting",
            "Whether to fit sub-counting.",
            () => Planned.Fit.SubCounting,
            value => EditFit(fit => fit with { SubCounting = value })
        );
        yield return Text("NextName", "The name for the next calibration; if empty, its date and run number.", () =>
                calibrator.NextName
            )
            .WritableAsText(calibrator.Rename);
    }

    private IEnumerable<AttributeSpec> Progress()
    {
        yield return Of("Progress", ValueKind.Real, "%", "How much is measured.", () =>
                100 * (calibrator.Current?.Progress ?? 0)
            )
            .Decimals(1);
        yield return Of("RemainingTime", ValueKind.Real, "s", "The time left, at the pace so far.", () =>
                calibrator.Current?.RemainingSeconds ?? 0
            )
            .Decimals(0);
        yield return Text("Request", "What the operator must do before Continue; empty if nothing.", () =>
            calibrator.Current?.Request ?? ""
        );
        yield return Text("Result", "The name of the calibration just made; empty if none.", () =>
            calibrator.Current?.Result?.Calibration.Name ?? ""
        );
    }

    private IEnumerable<AttributeSpec> Parameters()
    {
        yield return Parameter("Q", "s", "The strength of the fastest trap.", shown =>
            shown.Traps.FirstOrDefault()?.QSeconds
        );
        yield return Parameter("Tau", "s", "Its decay time.", shown => shown.Traps.FirstOrDefault()?.TauSeconds);
        yield return Parameter("DarkProbability", "", "Probability of a dark count in an armed gate.", shown =>
            shown.DarkProbability
        );
        yield return Parameter("Efficiency", "", "The detection efficiency.", shown => shown.Efficiency);
        yield return Parameter("FitError", "", "The relative scatter of the sweep about the fit.", shown =>
            shown.FitError
        );
        yield return Of(
                "Age",
                ValueKind.Real,
                "s",
                "The time since it was measured, in whole hours; no value if that is unknown.",
                () => bench.AgeSeconds(calibrator.Shown)
            )
            .Decimals(0);
        yield return Text("Stored", "The names of all calibrations, separated by commas.", () =>
            string.Join(',', store.Names)
        );
    }

    private IEnumerable<CommandSpec> Commands()
    {
        yield return new("Start", "Measures, fits, and stores the result. It is not applied.", () =>
            calibrator.Start()
        );
        yield return new("Continue", "Confirms that the request has been carried out.", calibrator.Continue);
        yield return new(
            "ContinueAt",
            ValueKind.Text,
            "The same, with the flux that was reached in place of the one asked for.",
            flux => calibrator.ContinueAt(Dimension.Number.Parse((string)flux!, "The flux"))
        );
        yield return new("Resume", "Carries on after a pause, a fault or a crash.", calibrator.Resume);
        yield return new("Abort", "Ends the calibration, and puts the bench back.", calibrator.Abort);
        yield return new("Apply", "Uses the last result from the next sample on, and after a restart.", () =>
            calibrator.Apply()
        );
        yield return new("Use", ValueKind.Text, "Applies a stored calibration, by name.", name =>
            calibrator.Apply((string)name!)
        );
    }

    private void EditFit(Func<FitRequest, FitRequest> change) =>
        calibrator.Edit(plan => plan with { Fit = change(plan.Fit) });

    private AttributeSpec Parameter(string name, string unit, string description, Func<Calibration, double?> choose)
    {
        Reading Read()
        {
            Calibration shown = calibrator.Shown;
            return Reading.Of(choose(shown), shown.IsPoor ? ReadingQuality.Alarm : ReadingQuality.Valid);
        }

        return new AttributeSpec(name, ValueKind.Real, unit, description, Read);
    }
}
