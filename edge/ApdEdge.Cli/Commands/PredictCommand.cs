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

    private static readonly Option<string> BuildUp = Shared.Text("--build-up", "GATES", "Shows the click probability in each of the first gates instead.");

    public static Command Create()
    {
        var command = new Command("predict", "Shows what a detector counts at a given flux, as CSV.") { Shared.Calibration, Shared.GateFrequency, Flux, BuildUp };
        command.SetAction(Run);
        return command;
    }

    private static void Run(ParseResult parsed)
    {
        BenchSettings settings = parsed.Settings();
        Calibration calibration = parsed.ChosenCalibration(settings);
        double frequency = parsed.Frequency() ?? settings.ConfiguredFrequency();
        double[] fluxes = [.. parsed.GetRequiredValue(Flux).Select(word => new Bounds(Dimension.Number, 0, 1e6).Parse(word, Flux.Name))];
        ForwardModel model = InputException.Guard(() => new ForwardModel(calibration, frequency));
        using var csv = new CsvWriter(StandardOutput.Open());
        if (parsed.Number(BuildUp, Bounds.Count(1, 10_000)) is { } gates)
            WriteBuildUp(csv, [.. fluxes.Select(flux => (flux, InputException.Guard(() => model.BuildUp(flux, (int)gates))))]);
        else
            WriteSteadyState(csv, model, new Corrector(calibration, frequency), fluxes);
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
            double counts = Math.Min(model.Gating.CountRateHz(model.ClickProbability(flux)), model.Gating.MaxCounts(frequency));
            csv.Number(frequency);
            csv.Number(flux);
            csv.Result(corrector.Correct(counts, frequency) with { PhotonProbability = model.PhotonProbability(flux), PhotonRateHz = model.PhotonProbability(flux) * frequency });
            csv.EndRow();
        }
    }
}
