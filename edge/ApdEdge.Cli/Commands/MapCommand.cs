using System.CommandLine;
using ApdEdge.Instrument;
using ApdEdge.Physics;
using ApdEdge.Reports;
using ApdEdge.Storage;

namespace ApdEdge.Cli;

internal static class MapCommand
{
    private static readonly Option<string> Out = new("--out")
    {
        Description = "Where the maps and their files go.",
        HelpName = "DIR",
        Required = true,
    };
    private static readonly Option<string> X = CommonOptions.Text(
        "--x",
        "FIRST:LAST",
        "For a matrix: the positions of its first and last column, in mm or with a unit."
    );
    private static readonly Option<string> Y = CommonOptions.Text("--y", "FIRST:LAST", "The same for its rows.");

    public static Command Create()
    {
        var command = new Command("map", "Makes a scan's maps and files from a recorded raster: a table, or a matrix.")
        {
            Out,
            CommonOptions.Calibration,
            CommonOptions.GateFrequency,
            CommonOptions.SampleTime,
            X,
            Y,
        };
        var input = new TableInput(
            command,
            Quantity.X,
            Quantity.Y,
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
        var (defaults, mode) = parsed.TableCounting(settings, choice.Calibration);
        string folder = parsed.GetRequiredValue(Out);
        DateTimeOffset now = DateTimeOffset.UtcNow;
        Figure.CheckFont();

        bool isMatrix = parsed.IsGiven(X) || parsed.IsGiven(Y);
        var correction = new TableCorrection(choice, settings.Detector(), mode, now);
        Raster raster = isMatrix
            ? ReadMatrix(parsed, input, defaults, now)
            : ReadTable(parsed, input, defaults, correction, now);
        Console.Error.WriteLine($"Mapping with {choice.Calibration.Name}: {raster.Description}.");

        Nature nature = raster.Simulated ? Nature.Simulated : Nature.Recorded;
        var conditions = new Conditions(new Provenance(nature, nature, nature).With(choice), settings.Detector(), mode);
        var gates = new TriggerSetting(
            Gating.NominalFrequencyHz(raster.FrequencyHz, choice.Calibration.DeadTimeSeconds),
            1,
            0
        );
        string name = UserText.Printable(Path.GetFileName(input.Path(parsed)));
        var header = new ScanHeader(
            name,
            raster.Plan,
            gates,
            raster.SampleSeconds,
            choice.Calibration,
            conditions,
            new Dictionary<string, string>()
        );
        var run = new ScanRun(
            ScanRun.NotInJournal,
            header,
            RunState.Completed,
            Reason: null,
            now,
            now,
            raster.Points.Length
        );

        var files = new ScanFolder(new ReportRenderer(), Notices.MovedAside);
        ScanReport.Print(files.Write(new ScanReplay(run, raster.Points), folder, supersedes: false), folder);
    }

    private static Raster ReadTable(
        ParseResult parsed,
        TableInput input,
        CountingDefaults defaults,
        TableCorrection correction,
        DateTimeOffset now
    )
    {
        using Stream source = input.Open(parsed);
        using Table table = OpenTable(parsed, input, source);
        return new TableRaster(table, defaults, correction, now).Read();
    }

    private static Table OpenTable(ParseResult parsed, TableInput input, Stream source)
    {
        try
        {
            return input.Read(parsed, input.Path(parsed), source, [Quantity.Counts]);
        }
        catch (InputException refused)
        {
            throw new InputException($"{refused.Message} A matrix needs --x, --y and --sample-time.");
        }
    }

    private static Raster ReadMatrix(
        ParseResult parsed,
        TableInput input,
        CountingDefaults defaults,
        DateTimeOffset now
    )
    {
        input.RefuseOptions(parsed, "A matrix has no named columns");
        if ((parsed.GetValue(X), parsed.GetValue(Y), parsed.SampleSeconds()) is not ({ } x, { } y, not null))
            throw new InputException("A matrix needs --x, --y and --sample-time, since it does not say them itself.");

        string name = UserText.Printable(input.Path(parsed));
        using Stream source = input.Open(parsed);
        var layout = new MatrixRaster(x, y, defaults, input.ChosenCountsUnit(parsed));
        return layout.Read(NumberMatrix.Read(source, name), name, now);
    }
}
