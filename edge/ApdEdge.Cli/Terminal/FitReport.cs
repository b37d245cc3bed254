using ApdEdge.Instrument;
using ApdEdge.Storage;

namespace ApdEdge.Cli;

/// <summary>The few lines that sum up a fit.</summary>
internal static class FitReport
{
    public static void Print(FitOutcome outcome, string folder)
    {
        Console.WriteLine($"{CalibrationReport.Title(outcome.Calibration)}. {outcome.Verdict}");
        foreach (
            var (name, value) in CalibrationReport
                .Parameters(outcome.Calibration)
                .Select(parameter => (parameter.Name, parameter.Value))
                .Concat(CalibrationReport.Facts(outcome))
                .Concat(outcome.Notes.Select(note => ("note", note)))
        )
        {
            Console.WriteLine($"  {name, -11}{value}");
        }
        Console.WriteLine(
            $"  files      {Path.Join(folder, $"{{{CalibrationExport.FileName},{CalibrationReport.FileName}}}")}"
        );
    }
}
