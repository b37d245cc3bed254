using System.CommandLine;
using ApdEdge.Instrument;
using ApdEdge.Physics;
using ApdEdge.Storage;

namespace ApdEdge.Cli;

/// <summary>The options that several commands have.</summary>
internal static class Shared
{
    public static readonly Option<string> Config = new("--config")
    {
        Description = "A JSON file of settings.",
        HelpName = "FILE",
        Recursive = true,
    };
    public static readonly Option<string[]> Set = new("--set")
    {
        Description = "One setting; may be repeated.",
        HelpName = "Section:Key=value",
        Recursive = true,
    };
    public static readonly Option<string> Calibration = Text("--calibration", "C", "A calibration's name or file.");
    public static readonly Option<string> GateFrequency = Text(
        "--gate-frequency",
        "F",
        "Such as 6MHz. By default the configured one."
    );
    public static readonly Option<string> SampleTime = Text(
        "--sample-time",
        "T",
        "The length of one sample, such as 100ms. By default 1 s."
    );
    public static readonly Option<bool> Home = Flag("--home", "Homes the stage first.");

    public static Option<string> Text(string name, string value, string description) =>
        new(name) { Description = description, HelpName = value };

    public static Option<bool> Flag(string name, string description) => new(name) { Description = description };

    public static BenchSettings Settings(this ParseResult parsed, params IEnumerable<string> more) =>
        new(parsed.GetValue(Config), Environment.GetEnvironmentVariables(), (parsed.GetValue(Set) ?? []).Concat(more));

    public static double? Number(this ParseResult parsed, Option<string> option, Bounds bounds) =>
        parsed.GetValue(option) is { } text ? bounds.Parse(text, option.Name) : null;

    public static double? Frequency(this ParseResult parsed, Option<string>? option = null) =>
        parsed.Number(option ?? GateFrequency, new(Dimension.Frequency, 100, Gating.MaxFrequencyHz));

    /// <summary>The sample time of a table, which may be far from what the bench allows.</summary>
    public static double? SampleSeconds(this ParseResult parsed) =>
        parsed.Number(SampleTime, new(Dimension.Time, 1e-9, 1e9));

    /// <summary>The settings, with the options that stand for some of them.</summary>
    public static BenchSettings CountingSettings(this ParseResult parsed) =>
        parsed.Settings(
            new[]
            {
                parsed.Number(SampleTime, CountingSetup.SampleTimeBounds) is { } seconds
                    ? $"{Keys.SampleTime.Key}={seconds}"
                    : null,
                parsed.GetValue(Calibration) is { } calibration ? $"{Keys.Calibration.Key}={calibration}" : null,
            }.OfType<string>()
        );

    /// <summary>A bare 0.02 could mean either, so the sign is required.</summary>
    public static double Percent(string text, string what) =>
        text.TrimEnd().EndsWith('%')
            ? ScanPlan.PrecisionBounds.Parse(text, what)
            : throw new InputException($"{what} needs its unit, as in 2%, unlike {UserText.Quote(text)}.");

    public static Option<string> Resume(string kind) =>
        new("--resume")
        {
            Description = $"Finishes an interrupted {kind}, by default the latest.",
            HelpName = "RUN",
            Arity = ArgumentArity.ZeroOrOne,
        };

    public static void RefuseWith(this ParseResult parsed, Option given, Option[] others, string because)
    {
        if (
            parsed.GetResult(given) is { Implicit: false }
            && others.FirstOrDefault(option => parsed.GetResult(option) is { Implicit: false }) is { } extra
        )
            throw new InputException($"{because}, so {extra.Name} cannot be given with {given.Name}.");
    }

    /// <summary>Another data directory may have numbered a run the same.</summary>
    public static string FreeFolder(string kind, long runId) =>
        Enumerable
            .Range(1, int.MaxValue - 1)
            .Select(copy => copy == 1 ? $"{kind}-{runId}" : $"{kind}-{runId}.{copy}")
            .First(folder => !Path.Exists(folder));

    /// <summary>For work that may read from a pipe, which cannot be cancelled, only left behind.</summary>
    public static async Task RunBlockingAsync(Action work, CancellationToken interrupt)
    {
        try
        {
            await Task.Run(work, CancellationToken.None).WaitAsync(interrupt);
        }
        finally
        {
            WholeFile.DiscardDrafts();
        }
    }

    public static Calibration ChosenCalibration(this ParseResult parsed, BenchSettings settings) =>
        new CalibrationStore(settings.DataDirectory).Resolve(
            parsed.GetValue(Calibration) ?? settings.CalibrationName()
        );

    public static long RunId(string text) => (long)ScanRun.IdBounds.Parse(text, "The run");
}
