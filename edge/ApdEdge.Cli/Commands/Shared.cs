using System.CommandLine;
using ApdEdge.Instrument;
using ApdEdge.Physics;
using ApdEdge.Storage;

namespace ApdEdge.Cli;

/// <summary>The options that several commands have.</summary>
internal static class Shared
{
    public static readonly Option<string> Config = new("--config") { Description = "A JSON file of settings.", HelpName = "FILE", Recursive = true };
    public static readonly Option<string[]> Set = new("--set") { Description = "One setting; may be repeated.", HelpName = "Section:Key=value", Recursive = true };
    public static readonly Option<string> Calibration = Text("--calibration", "C", "A calibration's name or file.");
    public static readonly Option<string> GateFrequency = Text("--gate-frequency", "F", "Such as 6MHz. By default the configured one.");
    public static readonly Option<string> SampleTime = Text("--sample-time", "T", "The length of one sample, such as 100ms. By default 1 s.");

    public static Option<string> Text(string name, string value, string description) => new(name) { Description = description, HelpName = value };

    public static Option<bool> Flag(string name, string description) => new(name) { Description = description };

    public static BenchSettings Settings(this ParseResult parsed, params IEnumerable<string> more) =>
        new(parsed.GetValue(Config), Environment.GetEnvironmentVariables(), (parsed.GetValue(Set) ?? []).Concat(more));

    public static double? Number(this ParseResult parsed, Option<string> option, Bounds bounds) =>
        parsed.GetValue(option) is { } text ? bounds.Parse(text, option.Name) : null;

    public static double? Frequency(this ParseResult parsed) => parsed.Number(GateFrequency, new(Dimension.Frequency, 100, Gating.MaxFrequencyHz));

    public static double ConfiguredFrequency(this BenchSettings settings) => settings.Get(Keys.LaserFrequency) / settings.Get(Keys.Prescale);

    public static Calibration ChosenCalibration(this ParseResult parsed, BenchSettings settings) =>
        new CalibrationStore(settings.DataDirectory).Resolve(parsed.GetValue(Calibration) ?? settings.Get(Keys.Calibration)!);

    public static long RunId(string text) => (long)Bounds.Count(1, 1e15).Parse(text, "The run");
}
