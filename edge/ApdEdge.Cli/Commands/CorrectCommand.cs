using System.CommandLine;
using ApdEdge.Instrument;
using ApdEdge.Storage;

namespace ApdEdge.Cli;

internal static class CorrectCommand
{
    private static readonly Option<string> Out = CommonOptions.Text(
        "--out",
        "FILE",
        "Where the CSV goes. By default to standard output."
    );

    public static Command Create()
    {
        var command = new Command("correct", "Corrects a table of counts.")
        {
            CommonOptions.Calibration,
            CommonOptions.GateFrequency,
            CommonOptions.SampleTime,
            Out,
        };
        var input = new TableInput(
            command,
            Quantity.Counts,
            Quantity.GateFrequency,
            Quantity.SampleTime,
            Quantity.Gates
        );
        command.SetAction((parsed, interrupt) => BlockingWork.RunAsync(() => Run(parsed, input), interrupt));
        return command;
    }

    private static void Run(ParseResult parsed, TableInput input)
    {
        BenchSettings settings = parsed.Settings();
        CalibrationChoice choice = parsed.ChosenCalibration(settings);
        var defaults = new CountingDefaults(parsed.Frequency(), parsed.SampleSeconds(), settings.ConfiguredFrequency());
        var correction = new TableCorrection(choice, settings.Detector(), settings.Mode(), DateTimeOffset.UtcNow);
        using Stream source = input.Open(parsed);

        void Write(Stream target)
        {
            using var csv = new CsvWriter(target);
            using Table table = input.Read(parsed, input.Path(parsed), source, [Quantity.Counts], csv.Flush);
            var columns = new CountColumns(table, defaults);
            string label = choice.Calibration.Simulated ? "the SIMULATED calibration " : "";
            Console.Error.WriteLine($"Correcting with {label}{choice.Calibration.Name}: {columns.Description}.");
            correction.Run(table, columns, csv);
        }

        if (OutputPaths.FileOrNull(parsed.GetValue(Out)) is not { } path)
            Write(StandardOutput.Open());
        else if (Path.GetFullPath(path) == Path.GetFullPath(input.Path(parsed)))
            throw new InputException(
                "--out names the input, whose comments and layout would be lost. Choose another file."
            );
        else
            WholeFile.Write(path, Write);
        Notices.Flagged(correction.Flagged, correction.Rows, correction.AllFlags);
    }
}
