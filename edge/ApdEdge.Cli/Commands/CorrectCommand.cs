using System.CommandLine;
using ApdEdge.Instrument;
using ApdEdge.Physics;
using ApdEdge.Storage;

namespace ApdEdge.Cli;

internal static class CorrectCommand
{
    private static readonly Option<string> Out = Shared.Text(
        "--out",
        "FILE",
        "Where the CSV goes. By default to standard output."
    );

    public static Command Create()
    {
        var command = new Command("correct", "Corrects a table of counts.")
        {
            Shared.Calibration,
            Shared.GateFrequency,
            Shared.SampleTime,
            Out,
        };
        var input = new TableInput(
            command,
            Quantity.Counts,
            Quantity.GateFrequency,
            Quantity.SampleTime,
            Quantity.Gates
        );
        command.SetAction((parsed, interrupt) => Shared.RunBlockingAsync(() => Run(parsed, input), interrupt));
        return command;
    }

    private static void Run(ParseResult parsed, TableInput input)
    {
        BenchSettings settings = parsed.Settings();
        Calibration calibration = parsed.ChosenCalibration(settings);
        var defaults = new CountingDefaults(parsed.Frequency(), parsed.SampleSeconds(), settings.ConfiguredFrequency());
        var correction = new TableCorrection(
            calibration,
            calibration.Doubts(DateTimeOffset.UtcNow, settings.Detector(), simulated: calibration.Simulated)
        );
        using Stream source = input.Open(parsed);

        void Write(Stream target)
        {
            using var csv = new CsvWriter(target);
            using Table table = input.Read(parsed, input.Path(parsed), source, [Quantity.Counts], csv.Flush);
            var columns = new CountColumns(table, defaults);
            Console.Error.WriteLine(
                $"Correcting with {(calibration.Simulated ? "the SIMULATED calibration " : "")}{calibration.Name}: {columns.Description}."
            );
            correction.Run(table, columns, csv);
        }

        if (parsed.GetValue(Out) is not { } path || path == "-")
            Write(StandardOutput.Open());
        else if (
            Directory.Exists(path)
            || !Directory.Exists(Path.GetDirectoryName(Path.GetFullPath(path.Length == 0 ? "/" : path)))
        )
            throw new InputException($"--out must name a file in a folder that exists, unlike {UserText.Quote(path)}.");
        else if (Path.GetFullPath(path) == Path.GetFullPath(input.Path(parsed)))
            throw new InputException(
                "--out names the input, whose comments and layout would be lost. Choose another file."
            );
        else
            WholeFile.Write(path, Write);
        if (correction.Flagged > 0)
            Console.Error.WriteLine(
                $"{correction.Flagged} of {correction.Rows} rows are flagged; see the column quality."
            );
    }
}
