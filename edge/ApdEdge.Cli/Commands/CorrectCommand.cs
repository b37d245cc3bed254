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
        var command = new Command("correct", "Corrects a table of counts, or a list of click times.")
        {
            CommonOptions.Calibration,
            CommonOptions.GateFrequency,
            CommonOptions.SampleTime,
            Out,
        };
        foreach (Option option in ClickInput.Options)
            command.Add(option);
        var input = new TableInput(
            command,
            Quantity.Counts,
            Quantity.GateFrequency,
            Quantity.SampleTime,
            Quantity.Gates
        );
        command.SetAction((parsed, interrupt) => BlockingWork.RunAsync(() => Run(parsed, input, interrupt), interrupt));
        return command;
    }

    private static void Run(ParseResult parsed, TableInput input, CancellationToken interrupt)
    {
        if (ClickInput.IsAskedFor(parsed) || input.HoldsOnlyTimes(parsed))
            CorrectClicks(parsed, input, interrupt);
        else
            CorrectTable(parsed, input);
    }

    private static void CorrectClicks(ParseResult parsed, TableInput input, CancellationToken interrupt)
    {
        input.RefuseOptions(parsed, "A list of click times has no such column");
        BenchSettings settings = parsed.Settings();
        using var clicks = new ClickInput(parsed, settings);
        // The applied calibration may be another detector's, and a dark list leaves no need for it.
        bool needsNone = clicks.DarkPath is not null && !parsed.IsGiven(CommonOptions.Calibration);
        CalibrationChoice? choice = needsNone ? null : parsed.ChosenCalibration(settings);
        ClickFile lit = clicks.Open(input.Path(parsed));
        double sampleSeconds = parsed.Number(CommonOptions.SampleTime, CountingSetup.SampleTimeBounds)
            ?? lit.FittingSampleSeconds(clicks.Trigger, interrupt);
        var correction = new ClickCorrection(lit, clicks.OpenDark(), settings, interrupt);
        SampleTotals? totals = null;

        void Write(Stream target)
        {
            using var csv = new CsvWriter(target);
            totals = correction.Run(
                clicks.Trigger,
                sampleSeconds,
                choice is { IsChosen: true } ? choice.Calibration : null,
                csv
            );
        }

        Deliver(parsed, [input.Path(parsed), clicks.DarkPath], Write);
        totals!.Print();
    }

    private static void CorrectTable(ParseResult parsed, TableInput input)
    {
        BenchSettings settings = parsed.Settings();
        CalibrationChoice choice = parsed.ChosenCalibration(settings);
        var (defaults, mode) = parsed.TableCounting(settings, choice.Calibration);
        var correction = new TableCorrection(choice, settings.Detector(), mode, DateTimeOffset.UtcNow);
        using Stream source = input.Open(parsed);

        void Write(Stream target)
        {
            using var output = new CorrectedRows(target);
            using Table table = input.Read(parsed, input.Path(parsed), source, [Quantity.Counts], output.Send);
            var columns = new CountColumns(table, defaults);
            string label = choice.Calibration.Simulated ? "the SIMULATED calibration " : "";
            Console.Error.WriteLine($"Correcting with {label}{choice.Calibration.Name}: {columns.Description}.");
            correction.Run(table, columns, output);
        }

        Deliver(parsed, [input.Path(parsed)], Write);
        Notices.Flagged(correction.Flagged, correction.Rows, correction.AllFlags);
    }

    private static void Deliver(ParseResult parsed, string?[] inputs, Action<Stream> write)
    {
        if (OutputPaths.FileOrNull(parsed.GetValue(Out)) is not { } path)
            write(StandardOutput.Open());
        else if (inputs.OfType<string>().Select(Path.GetFullPath).Contains(Path.GetFullPath(path)))
            throw new InputException(
                "--out names the input, whose comments and layout would be lost. Choose another file."
            );
        else
            WholeFile.Write(path, write);
    }
}
