using System.CommandLine;
using ApdEdge.Instrument;
using ApdEdge.Physics;
using ApdEdge.Storage;

namespace ApdEdge.Cli;

internal static class PredictCommand
{
    private static readonly Option<string[]> Flux = new("--mean-photon-number")
    {
        Description = "Photons per gate; several values give several rows.",
        HelpName = "MU",
        Required = true,
        AllowMultipleArgumentsPerToken = true,
    };

    private static readonly Option<string> BuildUp = CommonOptions.Text(
        "--build-up",
        "GATES",
        "Shows the click probability in each of the first gates instead."
    );
    private static readonly Option<string> Precision = CommonOptions.Text(
        "--precision",
        "2%",
        "Advises instead on the gate frequency that reaches this error soonest, the calibration's included."
    );

    public static Command Create()
    {
        var command = new Command("predict", "Shows what a detector counts at a given flux, as CSV.")
        {
            CommonOptions.Calibration,
            CommonOptions.GateFrequency,
            Flux,
            BuildUp,
            Precision,
        };
        command.SetAction((parsed, interrupt) => BlockingWork.RunAsync(() => Run(parsed), interrupt));
        return command;
    }

    private static void Run(ParseResult parsed)
    {
        BenchSettings settings = parsed.Settings();
        Calibration calibration = parsed.ChosenCalibration(settings).Calibration;
        double frequency = parsed.Frequency() ?? settings.ConfiguredFrequency();
        double[] fluxes =
        [
            .. parsed
                .GetRequiredValue(Flux)
                .Select(word => new Bounds(Dimension.Number, 0, 1e6).Parse(word, Flux.Name)),
        ];
        if (parsed.GetValue(Precision) is { } precision)
        {
            parsed.RefuseWith(Precision, [BuildUp], "These are different tables");
            Advise(
                calibration,
                fluxes,
                CommonOptions.Percent(precision, Precision.Name),
                settings.Get(Keys.LaserFrequency)
            );
            return;
        }

        ForwardModel model = InputException.Guard(() => new ForwardModel(calibration, frequency));
        using var csv = new CsvWriter(StandardOutput.Open());
        if (parsed.Number(BuildUp, Bounds.Count(1, 10_000)) is { } gates)
            WriteBuildUp(
                csv,
                [.. fluxes.Select(flux => (flux, InputException.Guard(() => model.BuildUp(flux, (int)gates))))]
            );
        else
            WriteSteadyState(csv, model, new Corrector(calibration, frequency), fluxes);
    }

    /// <summary>It chooses among the frequencies that the prescaler can make, within the calibration's range.</summary>
    private static void Advise(Calibration calibration, double[] fluxes, double percent, double laserHz)
    {
        var (low, high) = calibration.FrequencyRange ?? (0.1e6, 10e6);
        List<double> frequencies = [];
        for (
            double prescale = Math.Ceiling(laserHz / high * 0.999);
            laserHz / prescale >= 0.999 * low;
            prescale = Math.Floor(prescale * 1.04) + 1
        )
            frequencies.Add(laserHz / prescale);
        if (frequencies.Count == 0)
            throw new InputException(
                $"No prescale of a {laserHz / 1e6} MHz laser gives a frequency that {calibration.Name} holds at. Correct {Keys.LaserFrequency.Key}."
            );
        FrequencyAdvice[] advice =
        [
            .. fluxes.Select(flux =>
                InputException.Guard(() => FrequencyAdvice.Best(calibration, flux, percent / 100, frequencies))
            ),
        ];
        using var csv = new CsvWriter(StandardOutput.Open());
        csv.Row(
            "mean_photon_number",
            "gate_frequency_hz",
            "prescale",
            "time_s",
            "photon_rate_hz",
            "relative_calibration_error"
        );
        foreach (var (flux, best) in fluxes.Zip(advice))
        {
            csv.Row(
                $"{flux}",
                $"{best.FrequencyHz}",
                $"{Math.Round(laserHz / best.FrequencyHz)}",
                $"{best.Seconds}",
                $"{best.PhotonRateHz}",
                $"{best.CalibrationError}"
            );
            if (double.IsInfinity(best.Seconds))
                Console.Error.WriteLine(
                    $"At {flux} photons per gate no time reaches {percent} %: the calibration's own error is at least {100 * best.CalibrationError:G2} %. Calibrate more precisely."
                );
        }
        if (calibration.Covariance is null)
            Console.Error.WriteLine($"{calibration.Name} states no errors, so only the statistics are counted.");
    }

    private static void WriteBuildUp(CsvWriter csv, (double Flux, double[] Clicks)[] curves)
    {
        csv.Row("mean_photon_number", "gate", "click_probability");
        foreach (var (flux, clicks) in curves)
        {
            for (int gate = 0; gate < clicks.Length; gate++)
                csv.Row($"{flux}", $"{gate + 1}", $"{clicks[gate]}");
        }
    }

    private static void WriteSteadyState(CsvWriter csv, ForwardModel model, Corrector corrector, double[] fluxes)
    {
        double frequency = model.Gating.FrequencyHz;
        csv.Row(["gate_frequency_hz", "mean_photon_number", .. ResultColumns.Names]);
        foreach (double flux in fluxes)
        {
            // The errors are those of a sample of one second.
            double counts = Math.Min(
                model.Gating.CountRateHz(model.ClickProbability(flux)),
                model.Gating.MaxCounts(frequency)
            );
            csv.Number(frequency);
            csv.Number(flux);
            csv.Result(
                corrector.Correct(counts, frequency) with
                {
                    PhotonProbability = model.PhotonProbability(flux),
                    PhotonRateHz = model.PhotonProbability(flux) * frequency,
                }
            );
            csv.EndRow();
        }
    }
}
