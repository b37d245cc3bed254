using System.CommandLine;
using ApdEdge.Instrument;
using ApdEdge.Physics;
using ApdEdge.Reports;
using ApdEdge.Storage;

namespace ApdEdge.Cli;

internal static class FitCommand
{
    private static readonly Option<string> Out = new("--out")
    {
        Description = "Where the calibration and its report go.",
        HelpName = "DIR",
        Required = true,
    };
    private static readonly Option<string> Name = CommonOptions.Text(
        "--name",
        "NAME",
        "Also stores it in the data directory, under this name."
    );
    private static readonly Option<string> DeadTime = CommonOptions.Text(
        "--dead-time",
        "T",
        "Such as 10us. By default Detector:DeadTime, else none; for click times, the shortest gap."
    );
    private static readonly Option<string> Frequency = CommonOptions.Text(
        "--gate-frequency",
        "F",
        "For click times: the gates' frequency. Without it the detector is free-running."
    );
    private static readonly Option<string> Dark = CommonOptions.Text(
        "--dark",
        "FILE",
        "For click times: a second list, recorded in the dark."
    );

    public static Command Create()
    {
        var command = new Command("fit", "Makes a calibration from a recorded sweep, or from a list of click times.")
        {
            Out,
            FitArguments.Model,
            FitArguments.Traps,
            FitArguments.SubCounting,
            DeadTime,
            Name,
            CommonOptions.SampleTime,
            Frequency,
            Dark,
        };
        var input = new TableInput(
            command,
            Quantity.Counts,
            Quantity.GateFrequency,
            Quantity.MeanPhotonNumber,
            Quantity.SampleTime,
            Quantity.Gates,
            Quantity.ClickTime
        );
        command.SetAction((parsed, interrupt) => BlockingWork.RunAsync(() => Run(parsed, input, interrupt), interrupt));
        return command;
    }

    private static void Run(ParseResult parsed, TableInput input, CancellationToken interrupt)
    {
        BenchSettings settings = parsed.Settings();
        var store = settings.OpenCalibrations();
        string folder = parsed.GetRequiredValue(Out);
        string? name = parsed.GetValue(Name);
        if (name is not null)
            store.CheckNew(name);
        Figure.CheckFont();

        var (outcome, simulated) = Fit(parsed, input, settings, interrupt);
        outcome = outcome.Stamped(name ?? NameOf(folder), DateTimeOffset.UtcNow, settings.Detector(), simulated);
        if (name is null)
        {
            CalibrationExport.Write(outcome, folder, new ReportRenderer());
        }
        else
        {
            outcome = store.Save(outcome);
            CalibrationExport.Copy(store.ReportFolder(outcome.Calibration.Name)!, folder);
        }
        FitReport.Print(outcome, folder);
    }

    private static string NameOf(string folder)
    {
        string fullPath = Path.GetFullPath(folder.Length == 0 ? "." : folder);
        return UserText.Printable(Path.GetFileName(Path.TrimEndingDirectorySeparator(fullPath)));
    }

    private static (FitOutcome Outcome, bool Simulated) Fit(
        ParseResult parsed,
        TableInput input,
        BenchSettings settings,
        CancellationToken interrupt
    )
    {
        FitRequest request = FitArguments.Read(parsed, DetectorModel.Published);
        double? deadTime = parsed.Number(DeadTime, Keys.DeadTimeBounds) ?? settings.Get(Keys.DeadTime);
        double? frequency = parsed.Frequency(Frequency);
        using Stream source = input.Open(parsed);
        using Table table = input.Read(parsed, input.Path(parsed), source, [Quantity.Counts, Quantity.ClickTime]);
        if (!RecordedCounts.IsClickList(table))
        {
            RefuseClickListOptions(parsed);
            var defaults = new CountingDefaults(frequency, parsed.SampleSeconds(), AssumedFrequencyHz: null);
            var (points, simulated) = RecordedCounts.Sweep(table, defaults, deadTime ?? 0);
            return (request.Run(points, deadTime ?? 0, interrupt), simulated);
        }

        RefuseSweepOptions(parsed, request);
        List<double> lit = RecordedCounts.ClickTimes(table);
        List<double>? dark = ReadDarkClicks(parsed, input);
        var fit = InputException.Guard(() => IntervalFit.RunOnTimes(lit, dark, frequency, deadTime, request.Traps));
        return (FitOutcome.OfIntervals(fit, parsed.ChosenCalibration(settings).Calibration), Simulated: false);
    }

    private static void RefuseClickListOptions(ParseResult parsed)
    {
        if (parsed.GetValue(Dark) is not null)
            throw new InputException(
                "--dark goes with a list of click times. A sweep has its dark curve in its own rows."
            );
    }

    private static void RefuseSweepOptions(ParseResult parsed, FitRequest request)
    {
        bool modelIsGiven = parsed.GetValue(FitArguments.Model) is not null;
        if (request.SubCounting || (modelIsGiven && request.Model == DetectorModel.Published))
            throw new InputException(
                "Click times give a gate-exact calibration. The published model and sub-counting need a sweep."
            );
    }

    private static List<double>? ReadDarkClicks(ParseResult parsed, TableInput input)
    {
        if (parsed.GetValue(Dark) is not { } path)
            return null;
        using Stream source = UserFile.Open(path);
        using Table table = input.Read(parsed, path, source, [Quantity.ClickTime]);
        return RecordedCounts.ClickTimes(table);
    }
}
