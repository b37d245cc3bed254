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
        outcome = outcome.Stamped(
            name
                ?? UserText.Printable(
                    Path.GetFileName(
                        Path.TrimEndingDirectorySeparator(Path.GetFullPath(folder.Length == 0 ? "." : folder))
                    )
                ),
            DateTimeOffset.UtcNow,
            settings.Detector(),
            simulated
        );
        if (name is null)
            CalibrationExport.Write(outcome, folder, new ReportRenderer());
        else
            CalibrationExport.Copy(store.ReportFolder((outcome = store.Save(outcome)).Calibration.Name)!, folder);
        FitReport.Print(outcome, folder);
    }

    private static (FitOutcome Outcome, bool Simulated) Fit(
        ParseResult parsed,
        TableInput input,
        BenchSettings settings,
        CancellationToken interrupt
    )
    {
        FitRequest request = FitArguments.Read(parsed, DetectorModel.Published);
        double? deadTime = parsed.Number(DeadTime, Keys.DeadTimeBounds) ?? settings.Get(Keys.DeadTime),
            frequency = parsed.Frequency(Frequency);
        using Stream source = input.Open(parsed);
        using Table table = input.Read(parsed, input.Path(parsed), source, [Quantity.Counts, Quantity.ClickTime]);
        if (!RecordedCounts.IsClickList(table))
        {
            if (parsed.GetValue(Dark) is not null)
                throw new InputException(
                    "--dark goes with a list of click times. A sweep has its dark curve in its own rows."
                );
            var (points, simulated) = RecordedCounts.Sweep(
                table,
                new CountingDefaults(frequency, parsed.SampleSeconds(), null),
                deadTime ?? 0
            );
            return (request.Run(points, deadTime ?? 0, interrupt), simulated);
        }

        if (
            request.SubCounting
            || (request.Model == DetectorModel.Published && parsed.GetValue(FitArguments.Model) is not null)
        )
            throw new InputException(
                "Click times give a gate-exact calibration. The published model and sub-counting need a sweep."
            );
        List<double> lit = RecordedCounts.ClickTimes(table);
        List<double>? dark = null;
        if (parsed.GetValue(Dark) is { } path)
        {
            using Stream darkSource = UserFile.Open(path);
            using Table darkTable = input.Read(parsed, path, darkSource, [Quantity.ClickTime]);
            dark = RecordedCounts.ClickTimes(darkTable);
        }
        return (
            FitOutcome.OfIntervals(
                InputException.Guard(() => IntervalFit.RunOnTimes(lit, dark, frequency, deadTime, request.Traps)),
                parsed.ChosenCalibration(settings).Calibration
            ),
            false
        );
    }
}
