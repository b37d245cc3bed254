using System.CommandLine;
using ApdEdge.Drivers;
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
    private static readonly Option<string> DarkProbability = CommonOptions.Text(
        "--dark-probability",
        "P",
        "For a sweep with no dark curve: the probability of a dark count in a gate."
    );

    private static readonly Bounds DarkBounds = new(Dimension.Number, 0, 0.5);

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
            CommonOptions.GateFrequency,
            DarkProbability,
        };
        foreach (Option option in ClickInput.Options)
            command.Add(option);
        var input = new TableInput(
            command,
            Quantity.Counts,
            Quantity.GateFrequency,
            Quantity.MeanPhotonNumber,
            Quantity.SampleTime,
            Quantity.Gates
        );
        input.Share(Quantity.ClickTime, ClickInput.TimeColumn);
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
        Calibration Lender() => parsed.ChosenCalibration(settings).Calibration;
        using var clicks = new ClickInput(parsed, settings);
        ClickFile file = clicks.Open(input.Path(parsed));
        if (IsSweep(parsed, input, file.Source))
        {
            if (ClickInput.Options.FirstOrDefault(parsed.IsGiven) is { } given)
                throw new InputException(
                    $"{given.Name} goes with a list of click times. A sweep has its dark curve in its own rows."
                );
            using Stream source = file.Source.Open();
            using Table table = input.Read(parsed, file.Source.Name, source, [Quantity.Counts]);
            Estimate? dark = parsed.Number(DarkProbability, DarkBounds) is { } known ? new Estimate(known, 0) : null;
            var defaults = new CountingDefaults(parsed.Frequency(), parsed.SampleSeconds(), AssumedFrequencyHz: null);
            return new TableFit(request with { DarkProbability = dark }, deadTime ?? 0, interrupt).Run(
                table,
                defaults,
                Lender
            );
        }

        RefuseSweepOptions(parsed, request);
        int? traps = parsed.IsGiven(FitArguments.Traps) ? request.Traps : null;
        IntervalResult fit = new ClickListFit(parsed, input, interrupt).Run(file, clicks.OpenDark(), deadTime, traps);
        return (FitOutcome.OfIntervals(fit, Lender()) with { ChoseItsTraps = traps is null }, Simulated: false);
    }

    private static bool IsSweep(ParseResult parsed, TableInput input, ClickSource file)
    {
        using (Stream start = file.Open())
        {
            if (ClickContent.IsNoTable(start, file.Name))
                return false;
        }
        try
        {
            using Stream source = file.Open();
            using Table table = input.Read(parsed, file.Name, source, [Quantity.Counts, Quantity.ClickTime]);
            return !RecordedCounts.IsClickList(table);
        }
        catch (InputException) when (ClickInput.IsAskedFor(parsed))
        {
            // A list with no header is no table.
            return false;
        }
    }

    private static void RefuseSweepOptions(ParseResult parsed, FitRequest request)
    {
        bool modelIsGiven = parsed.GetValue(FitArguments.Model) is not null;
        if (request.SubCounting || (modelIsGiven && request.Model == DetectorModel.Published))
            throw new InputException(
                "Click times give a gate-exact calibration. The published model and sub-counting need a sweep."
            );
        if (parsed.IsGiven(DarkProbability))
            throw new InputException(
                "--dark-probability goes with a sweep. Click times take a second list, with --dark."
            );
    }
}
