using System.Collections;
using System.Text.Json;
using ApdEdge.Instrument;
using ApdEdge.Physics;
using ApdEdge.Storage;

namespace ApdEdge.Cli;

/// <summary>The settings in force: a file, then the environment, then the command line. Each is checked as it is read.</summary>
internal sealed class BenchSettings
{
    private const string Prefix = "APDEDGE_";

    private readonly Dictionary<string, string> given = [];

    public BenchSettings(string? file, IDictionary environment, IEnumerable<string> assignments)
    {
        if (file is not null)
            AddSection(JsonFields.Parse(UserFile.ReadSmall(file), file), "", file);
        foreach (DictionaryEntry variable in environment)
        {
            if (variable.Key is string name && name.StartsWith(Prefix, StringComparison.OrdinalIgnoreCase))
                Add(name[Prefix.Length..].Replace("__", ":"), (string)variable.Value!, "the environment");
        }
        foreach (string assignment in assignments)
        {
            if (assignment.Split('=', 2) is not [var key, var value])
                throw new InputException($"--set takes Section:Key=value, but one has no = in it.");
            Add(key, value, "--set");
        }
    }

    public string DataDirectory =>
        Path.GetFullPath(
            Get(Keys.DataDirectory)
                ?? (Environment.UserName == "apd-edge" ? "/var/lib/apd-edge" : null)
                ?? Path.Combine(
                    Environment.GetFolderPath(
                        Environment.SpecialFolder.LocalApplicationData,
                        Environment.SpecialFolderOption.DoNotVerify
                    ),
                    "apd-edge"
                )
        );

    /// <summary>The settings that shape the counts.</summary>
    public Dictionary<string, string> Identity =>
        Keys
            .All.Where(setting => setting.ShapesCounts)
            .Where(setting =>
                !setting.Key.StartsWith("Simulation:", StringComparison.Ordinal)
                || Get(Keys.CounterDriver) is "simulated" or "verilator"
            )
            .ToDictionary(
                setting => setting.Key,
                setting => TextOf(setting) is { } text ? setting.Canonical(text, setting.Key) : ""
            );

    public T Get<T>(Setting<T> setting) => TextOf(setting) is { } text ? setting.Parse(text, setting.Key) : default!;

    public double ConfiguredFrequency() => Get(Keys.LaserFrequency) / Get(Keys.Prescale);

    public DetectorSettings Detector() => new(Get(Keys.Efficiency), Get(Keys.DetectorGateWidth), Get(Keys.DeadTime));

    /// <summary>The one that is set, else the one last applied, else the default.</summary>
    public string CalibrationName() =>
        (IsGiven(Keys.Calibration) ? null : new BenchMemory(DataDirectory).Recall(IBenchMemory.Calibration))
        ?? Get(Keys.Calibration)!;

    public bool IsGiven(Setting setting) => given.ContainsKey(setting.Key);

    /// <summary>For a resumed run. Real hardware is never chosen behind the user's back; only the simulated world is restored.</summary>
    public void RestoreSimulation(IReadOnlyDictionary<string, string>? identity)
    {
        foreach (
            var (key, value) in identity?.Where(entry => entry.Key.StartsWith("Simulation:", StringComparison.Ordinal))
                ?? []
        )
            Suggest(key, value);
    }

    /// <summary>Sets a key that the user has left open.</summary>
    public void Suggest(string key, string text)
    {
        if (text.Length > 0 && Keys.All.Any(setting => setting.Key == key))
            given.TryAdd(key, text);
    }

    private string? TextOf(Setting setting) => given.GetValueOrDefault(setting.Key) ?? setting.Default;

    private void AddSection(JsonFields section, string prefix, string file)
    {
        foreach (var (name, value) in section.All)
        {
            if (value.ValueKind == JsonValueKind.Object)
                AddSection(new JsonFields(value, $"{name} of {file}"), $"{prefix}{name}:", file);
            else
                Add(
                    prefix + name,
                    value.ValueKind == JsonValueKind.Array
                        ? string.Join(',', value.EnumerateArray())
                        : value.ToString(),
                    file
                );
        }
    }

    private void Add(string key, string text, string origin)
    {
        Setting setting = Keys.All.FirstOrDefault(known =>
            known.Key.Equals(key.Trim(), StringComparison.OrdinalIgnoreCase)
        )
            ?? throw new InputException(
                $"There is no setting {UserText.Quote(key)}, given in {origin}. The nearest is {UserText.Nearest(key, Keys.All.Select(known => known.Key))}."
            );
        if (string.IsNullOrWhiteSpace(text))
        {
            given.Remove(setting.Key);
            return;
        }
        setting.Canonical(text.Trim(), $"{setting.Key}, given in {origin},");
        given[setting.Key] = text.Trim();
    }
}
