using ApdEdge.Instrument;
using ApdEdge.Physics;

namespace ApdEdge.Storage;

/// <summary>Writes a fit's folder: its counts, its report, and last the calibration itself.</summary>
/// <remarks>A table that is there already may be the user's own, or the very input, so ours takes a number.</remarks>
internal static class CalibrationExport
{
    public const string FileName = "calibration.json";
    public const string SweepName = "sweep.csv";

    public static void Write(FitOutcome outcome, string folder, IReportRenderer renderer)
    {
        string In(string name) => Path.Combine(folder, name);
        MakeRoom(folder);
        if (outcome.Fit is IntervalResult intervals)
            WholeFile.Write(EarlierFiles.FreePath(In("intervals.csv")), stream => WriteIntervals(stream, intervals));
        else if (outcome.Fit is SweepResult)
            WriteSweep(EarlierFiles.FreePath(In(SweepName)), outcome.Sweep, outcome.Calibration.Simulated);
        foreach (ReportFile file in renderer.Calibration(outcome))
            WholeFile.Write(In(file.Name), file.Content);
        WholeFile.Write(
            In(FileName),
            CalibrationWriter.ToBytes(outcome.Calibration, json => FitStatistics.Write(json, outcome))
        );
    }

    public static void Copy(string from, string to)
    {
        MakeRoom(to);
        foreach (string file in Directory.GetFiles(from).OrderBy(file => Path.GetFileName(file) == FileName))
        {
            string target = Path.Combine(to, Path.GetFileName(file));
            if (Path.GetExtension(file) == ".csv")
                target = EarlierFiles.FreePath(target);
            WholeFile.Write(target, File.ReadAllBytes(file));
        }
    }

    /// <summary>In the form that <c>fit</c> reads.</summary>
    public static void WriteSweep(string path, IEnumerable<SweepPoint> sweep, bool simulated) =>
        WholeFile.Write(path, stream =>
        {
            using var csv = new CsvWriter(stream);
            csv.Row("gate_frequency_hz", "mean_photon_number", "gates", "counts", "simulated");
            foreach (SweepPoint point in sweep)
            {
                csv.Number(point.FrequencyHz);
                csv.Number(point.MeanPhotonNumber);
                csv.Number(point.Gates);
                csv.Number(point.Counts);
                csv.Truth(simulated);
                csv.EndRow();
            }
        });

    /// <summary>A calibration that is in the folder already moves aside, as calibration.1.json and so on.</summary>
    private static void MakeRoom(string folder)
    {
        WholeFile.PrepareFolder(folder);
        string path = Path.Combine(folder, FileName);
        if (File.Exists(path))
            File.Move(path, EarlierFiles.FreePath(path));
    }

    private static void WriteIntervals(Stream stream, IntervalResult fit)
    {
        using var csv = new CsvWriter(stream);
        csv.Row("first_gate", "lit_clicks", "dark_clicks");
        for (int bin = 0; bin < fit.Lit.Bins.Length; bin++)
            csv.Row($"{bin << fit.Lit.BinShift}", $"{fit.Lit.Bins[bin]}", $"{fit.Dark?.Bins[bin]}");
    }
}
