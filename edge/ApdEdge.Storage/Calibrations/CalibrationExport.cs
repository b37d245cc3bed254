using System.Text.Json;
using ApdEdge.Instrument;
using ApdEdge.Physics;
using ApdEdge.Wire;

namespace ApdEdge.Storage;

/// <summary>Writes a fit's folder: its counts, its report, and last the calibration itself.</summary>
internal static class CalibrationExport
{
    public const string FileName = "calibration.json";

    public static void Write(FitOutcome outcome, string folder)
    {
        MakeRoom(folder);
        if (outcome.Fit is IntervalResult intervals)
            WholeFile.Write(FreePath(folder, "intervals.csv"), stream => WriteIntervals(stream, intervals));
        else
            WriteSweep(FreePath(folder, "sweep.csv"), outcome.Sweep, outcome.Calibration.Simulated);
        List<ReportPicture> pictures = outcome.Fit is SweepResult sweep
            ? SweepPictures.Render(outcome, sweep)
            : [IntervalPicture.Render(outcome, (IntervalResult)outcome.Fit)];
        foreach (ReportPicture picture in pictures)
            WholeFile.Write(Path.Combine(folder, picture.FileName), picture.Png);
        WholeFile.Write(Path.Combine(folder, CalibrationReport.FileName), CalibrationReport.Render(outcome, pictures));
        WholeFile.Write(
            Path.Combine(folder, FileName),
            CalibrationFile.ToBytes(outcome.Calibration, json => WriteStatistics(json, outcome))
        );
    }

    public static void Copy(string from, string to)
    {
        MakeRoom(to);
        foreach (string file in Directory.GetFiles(from).OrderBy(file => Path.GetFileName(file) == FileName))
            WholeFile.Write(
                Path.GetExtension(file) == ".csv"
                    ? FreePath(to, Path.GetFileName(file))
                    : Path.Combine(to, Path.GetFileName(file)),
                File.ReadAllBytes(file)
            );
    }

    /// <summary>In the form that <c>fit</c> reads.</summary>
    public static void WriteSweep(string path, IEnumerable<SweepPoint> sweep, bool simulated) =>
        WholeFile.Write(path, stream =>
        {
            using var csv = new CsvWriter(stream);
            csv.Row("gate_frequency_hz", "mean_photon_number", "gates", "counts", "simulated");
            foreach (SweepPoint point in sweep)
                csv.Row(
                    $"{point.FrequencyHz}",
                    $"{point.MeanPhotonNumber}",
                    $"{point.Gates}",
                    $"{point.Counts}",
                    ValueText.Format(simulated)
                );
        });

    /// <summary>A calibration that is in the folder already moves aside, as calibration.1.json and so on.</summary>
    private static void MakeRoom(string folder)
    {
        WholeFile.PrepareFolder(folder);
        string path = Path.Combine(folder, FileName);
        if (File.Exists(path))
            File.Move(path, FreePath(folder, FileName));
    }

    /// <summary>A table that is there already may be the user's own, or the very input, so ours takes a number.</summary>
    private static string FreePath(string folder, string name) =>
        Enumerable
            .Range(0, int.MaxValue)
            .Select(copy =>
                Path.Combine(folder, copy == 0 ? name : Path.ChangeExtension(name, $".{copy}{Path.GetExtension(name)}"))
            )
            .First(path => !Path.Exists(path));

    private static void WriteIntervals(Stream stream, IntervalResult fit)
    {
        using var csv = new CsvWriter(stream);
        csv.Row("first_gate", "lit_clicks", "dark_clicks");
        for (int bin = 0; bin < fit.Lit.Bins.Length; bin++)
            csv.Row($"{bin << fit.Lit.BinShift}", $"{fit.Lit.Bins[bin]}", $"{fit.Dark?.Bins[bin]}");
    }

    private static void WriteStatistics(Utf8JsonWriter json, FitOutcome outcome)
    {
        json.WriteStartObject("statistics");
        json.WriteBoolean("poor", outcome.IsPoor);
        json.WriteString("verdict", outcome.Verdict);
        json.Write("notes", outcome.Notes);
        json.WriteNumber("degrees_of_freedom", outcome.Fit.DegreesOfFreedom);
        json.Write(
            "t",
            outcome
                .Calibration.Parameters()
                .Zip(outcome.Calibration.ParameterErrors()!, (value, error) => value / error)
                .ToArray()
        );
        json.WriteNumber("t_critical", outcome.Fit.CriticalT);
        if (outcome.Fit is IntervalResult intervals)
            WritePhases(json, intervals);
        else
            WriteCurves(json, (SweepResult)outcome.Fit, outcome.Rival);
        json.WriteEndObject();
    }

    private static void WriteCurves(Utf8JsonWriter json, SweepResult fit, SweepResult? rival)
    {
        json.Write("other_model_fit_error", rival?.FitError);
        json.WriteStartArray("curves");
        foreach (SweepCurve curve in fit.Curves)
        {
            json.WriteStartObject();
            json.Write("mean_photon_number", curve.MeanPhotonNumber);
            json.Write("seed_probability", curve.Seed.Value);
            json.Write("seed_probability_error", curve.Seed.Error);
            json.Write("photon_probability", curve.PhotonProbability);
            json.Write("efficiency", curve.Efficiency);
            json.Write("f", curve.FTest()?.Value);
            json.Write("f_critical", curve.FTest()?.Critical);
            json.Write("frequencies_hz", curve.Points.Select(point => point.FrequencyHz).ToArray());
            json.Write("deviations", curve.Points.Select(point => point.Deviation).ToArray());
            json.Write("bands", curve.Points.Select(point => point.Band).ToArray());
            json.WriteEndObject();
        }
        json.WriteEndArray();
    }

    private static void WritePhases(Utf8JsonWriter json, IntervalResult fit)
    {
        json.Write("reduced_chi_square", fit.ReducedChiSquare);
        json.Write("photon_rate_hz", fit.Corrected.PhotonRateHz);
        json.Write("quiet_photon_rate_hz", fit.QuietPhotonRateHz.Value);
        json.Write("bench_time_s", (fit.Lit.Gates + (fit.Dark?.Gates ?? 0)) / fit.Gating.FrequencyHz);
        foreach (
            var (name, phase) in new[] { ("lit", fit.Lit), ("dark", fit.Dark) }.Where(entry => entry.Item2 is not null)
        )
        {
            json.WriteStartObject(name);
            json.WriteNumber("gates", phase!.Gates);
            json.WriteNumber("counts", phase.Clicks);
            json.WriteNumber("quiet_after", phase.QuietAfter);
            json.WriteNumber("quiet_gates", phase.QuietGates);
            json.WriteNumber("quiet_counts", phase.QuietClicks);
            json.WriteEndObject();
        }
    }
}
