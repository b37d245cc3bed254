using ApdEdge.Instrument;
using ApdEdge.Reports;
using ApdEdge.Storage;

namespace ApdEdge.Cli;

/// <summary>The few lines that sum up a fit.</summary>
internal static class FitReport
{
    public static void Print(FitOutcome outcome, string folder)
    {
        Console.WriteLine($"{CalibrationReport.Title(outcome.Calibration)}. {outcome.Verdict}");
        foreach (var parameter in CalibrationReport.Parameters(outcome))
            Line(parameter.Name, parameter.Value);
        foreach (var (name, value) in CalibrationReport.Facts(outcome))
            Line(name, value);
        foreach (string note in outcome.Notes)
            Line("note", note);
        Line("files", Path.Join(folder, $"{{{CalibrationExport.FileName},{CalibrationReport.FileName}}}"));
    }

    private static void Line(string name, string text) => Console.WriteLine($"  {name, -11}{text}");
}
