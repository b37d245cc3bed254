using System.CommandLine;
using ApdEdge.Instrument;
using ApdEdge.Physics;
using ApdEdge.Storage;

namespace ApdEdge.Cli;

internal static class PredictCommand
{
    /// <summary>Lets in a frequency that misses the calibration's range only by rounding.</summary>
    private const double RangeSlack = 0.999;

    /// <summary>From one prescale that is tried to the next.</summary>
    private const double PrescaleGrowth = 1.04;

    private static readonly Bounds FluxBounds = new(Dimension.Number, 0, 1e6);
    private static readonly Bounds GatesBounds = Bounds.Count(1, 10_000);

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
        double[] fluxes = [.. parsed.GetRequiredValue(Flux).Select(word => FluxBounds.Parse(word, Flux.Name))];
        if (parsed.GetValue(Precision) is { } precision)
        {
            parsed.RefuseWith(Precision, [BuildUp], "These are different tables");
            double percent = CommonOptions.Percent(precision, Precision.Name);
            Advise(calibration, fluxes, percent, settings.Get(Keys.LaserFrequency));
            return;
        }

        ForwardModel model = InputException.Guard(() => new ForwardModel(calibration, frequency));
        using var csv = new CsvWriter(StandardOutput.Open());
        if (parsed.Number(BuildUp, GatesBounds) is { } gates)
            WriteBuildUp(csv, model, fluxes, (int)gates);
        else
            WriteSteadyState(csv, model, new Corrector(calibration, frequency), fluxes);
    }

    private static void Advise(Calibration calibration, double[] fluxes, double percent, double laserHz)
    {
        List<double> frequencies = PrescaledFrequencies(calibration, laserHz);
        FrequencyAdvice BestFor(double flux) =>
            InputException.Guard(() => FrequencyAdvice.Best(calibration, flux, percent / 100, frequencies));
        FrequencyAdvice[] advice = [.. fluxes.Select(BestFor)];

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
                    $"At {flux} photons per gate no time reaches {percent} %: the calibration's own error is at least "
                        + $"{100 * best.CalibrationError:G2} %. Calibrate more precisely."
                );
        }
        if (calibration.Covariance is null)
            Console.Error.WriteLine($"{calibration.Name} states no errors, so only the statistics are counted.");
    }

    /// <summary>Frequencies that the prescaler can make, within the calibration's range.</summary>
    private static List<double> PrescaledFrequencies(Calibration calibration, double laserHz)
    {
        var (lowHz, highHz) = calibration.FrequencyRange ?? (0.1e6, 10e6);
        List<double> frequencies = [];
        double prescale = Math.Ceiling(laserHz / highHz * RangeSlack);
        while (laserHz / prescale >= RangeSlack * lowHz)
        {
            frequencies.Add(laserHz / prescale);
            prescale = Math.Floor(prescale * PrescaleGrowth) + 1;
        }
        if (frequencies.Count == 0)
            throw new InputException(
                $"No prescale of a {laserHz / 1e6} MHz laser gives a frequency that {calibration.Name} holds at. "
                    + $"Correct {Keys.LaserFrequency.Key}."
            );
        return frequencies;
    }

    private static void WriteBuildUp(CsvWriter csv, ForwardModel model, double[] fluxes, int gates)
    {
        // All curves come first, so that a refusal leaves no half table.
        double[][] curves = [.. fluxes.Select(flux => InputException.Guard(() => model.BuildUp(flux, gates)))];
        csv.Row("mean_photon_number", "gate", "click_probability");
        foreach (var (flux, clicks) in fluxes.Zip(curves))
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
            double countRateHz = model.Gating.CountRateHz(model.ClickProbability(flux));
            double counts = Math.Min(countRateHz, model.Gating.MaxCounts(frequency));
            csv.Number(frequency);
            csv.Number(flux);
            CorrectedCounts corrected = corrector.Correct(counts, frequency);
            double photon = model.PhotonProbability(flux);
            csv.Result(corrected with { PhotonProbability = photon, PhotonRateHz = photon * frequency });
            csv.EndRow();
        }
    }
}
