using ApdEdge.Instrument;
using ApdEdge.Physics;

namespace ApdEdge.Storage;

/// <summary>The built-in calibrations, and those in the data directory's <c>calibrations</c> folder.</summary>
internal sealed class CalibrationStore(string dataDirectory) : ICalibrationStore
{
    private readonly string folder = Path.Combine(dataDirectory, "calibrations");
    private Calibration? configured;

    public IReadOnlyList<string> Names =>
    [
        .. BuiltInCalibrations.All.Select(calibration => calibration.Name)
            .Concat(Directory.Exists(folder) ? Directory.EnumerateFiles(folder, "*.json").Select(path => Path.GetFileNameWithoutExtension(path)).Order() : [])
            .Concat(configured is null ? [] : [configured.Name])
            .Distinct(),
    ];

    public Calibration Load(string name) => Find(name)
        ?? throw new InputException($"There is no calibration {UserText.Quote(name)}; there are {string.Join(", ", Names)}.", Refusal.UnknownName);

    /// <summary>For the command line and the settings, which unlike a client may also name a file.</summary>
    public Calibration Resolve(string nameOrPath) => Find(nameOrPath) ?? (Path.Exists(nameOrPath)
        ? CalibrationFile.Read(Directory.Exists(nameOrPath) ? Path.Combine(nameOrPath, "calibration.json") : nameOrPath, NameOfFile(nameOrPath))
        : throw new InputException($"{UserText.Quote(nameOrPath)} is neither a file nor one of the calibrations {string.Join(", ", Names)}."));

    /// <summary>Resolves the calibration that the program starts with, and lets clients return to it by name.</summary>
    public Calibration Configure(string nameOrPath) => configured = Resolve(nameOrPath);

    /// <summary>The name keeps its extension, so that a file never passes for a built-in or stored calibration.</summary>
    private static string NameOfFile(string path) => UserText.Printable(Path.GetFileName(Path.TrimEndingDirectorySeparator(path)) is var name
        && name.EndsWith(".json", StringComparison.OrdinalIgnoreCase) ? name : name + ".json");

    private Calibration? Find(string name) =>
        BuiltInCalibrations.Find(name.Trim())
        ?? (name == configured?.Name ? configured : null)
        ?? (Names.Contains(name) ? CalibrationFile.Read(Path.Combine(folder, name + ".json"), name) : null);
}
