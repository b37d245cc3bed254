using System.Text.RegularExpressions;
using ApdEdge.Instrument;
using ApdEdge.Physics;

namespace ApdEdge.Storage;

/// <summary>The built-in calibrations, and those in the data directory's <c>calibrations</c> folder: NAME.json, or NAME/ with a report.</summary>
internal sealed class CalibrationStore(string dataDirectory) : ICalibrationStore
{
    private readonly string folder = Path.Combine(dataDirectory, "calibrations");
    private readonly string lastGoodPath = Path.Combine(dataDirectory, "last-good-calibration.json");
    private Calibration? configured;
    private volatile Listing? listing;

    public IReadOnlyList<string> Names =>
        [
            .. BuiltInCalibrations
                .All.Select(calibration => calibration.Name)
                .Concat(Stored())
                .Concat(configured is null ? [] : [configured.Name])
                .Distinct(),
        ];

    /// <summary>The folder of a stored calibration's report; null if it has none.</summary>
    public string? ReportFolder(string name) =>
        Stored().Contains(name) && Directory.Exists(Path.Combine(folder, name)) ? Path.Combine(folder, name) : null;

    public Calibration Load(string name) =>
        Find(name)
        ?? throw new InputException(
            $"There is no calibration {UserText.Quote(name)}; there are {string.Join(", ", Names)}.",
            Refusal.UnknownName
        );

    /// <summary>For the command line and the settings, which unlike a client may also name a file.</summary>
    public Calibration Resolve(string nameOrPath) =>
        Find(nameOrPath)
        ?? (
            Path.Exists(nameOrPath)
                ? CalibrationFile.Read(FileIn(nameOrPath), NameOfFile(nameOrPath))
                : throw new InputException(
                    $"{UserText.Quote(nameOrPath)} is neither a file nor one of the calibrations {string.Join(", ", Names)}."
                )
        );

    /// <summary>
    /// Resolves the calibration that the program starts with, and lets clients return to it by name. A power cut may leave
    /// a newly written file empty, so a copy of the last one that was read stands in for it, with a warning.
    /// </summary>
    public Calibration Configure(string nameOrPath, Action<string> warn)
    {
        if (BuiltInCalibrations.Find(nameOrPath.Trim()) is { } builtIn)
            return configured = builtIn;
        var (path, name) = Stored().Contains(nameOrPath)
            ? (PathOf(nameOrPath), nameOrPath)
            : (FileIn(nameOrPath), NameOfFile(nameOrPath));
        string kept = File.Exists(lastGoodPath) ? File.ReadAllText(lastGoodPath) : "";
        if (
            File.Exists(path)
            && UserFile.ReadSmall(path).Trim('\0').Length == 0
            && kept.Length > 0
            && JsonFields.Parse(kept, lastGoodPath) is var copy
            && copy.OptionalText("comment") == Path.GetFullPath(path)
        )
        {
            warn($"{path} is empty, as after a power cut. Its last good copy, {lastGoodPath}, is used instead.");
            return configured = CalibrationFile.Read(copy, lastGoodPath) with { Name = name };
        }

        configured = Resolve(nameOrPath);
        byte[] fresh = CalibrationFile.ToBytes(configured, json => json.WriteString("comment", Path.GetFullPath(path)));
        if (kept != System.Text.Encoding.UTF8.GetString(fresh))
            WholeFile.Write(lastGoodPath, fresh);
        return configured;
    }

    public void CheckNew(string name)
    {
        if (
            !Regex.IsMatch(name, @"^[A-Za-z0-9][A-Za-z0-9._-]{0,63}\z")
            || name.EndsWith(".json", StringComparison.OrdinalIgnoreCase)
        )
            throw new InputException(
                $"A calibration's name is up to 64 letters, digits, dots, hyphens and underscores, and does not end in .json, unlike {UserText.Quote(name)}."
            );
        if (IsTaken(name))
            throw new InputException(
                $"There is a calibration {name} already, and none is ever overwritten. Choose another name.",
                Refusal.Conflict
            );
    }

    public FitOutcome Save(FitOutcome outcome)
    {
        string wanted = outcome.Calibration.Name;
        // A run that was cut off just after it stored its result comes here again.
        if (
            ReportFolder(wanted) is not null
            && Load(wanted).Parameters().SequenceEqual(outcome.Calibration.Parameters())
        )
            return outcome;
        string name = Enumerable
            .Range(1, int.MaxValue - 1)
            .Select(copy => copy == 1 ? wanted : $"{wanted}.{copy}")
            .First(candidate => !IsTaken(candidate));
        outcome = outcome with { Calibration = outcome.Calibration with { Name = name } };
        string draft = Path.Combine(folder, $".{name}.part");
        CalibrationExport.Write(outcome, draft);
        Directory.Move(draft, Path.Combine(folder, name));
        listing = null;
        return outcome;
    }

    private static string FileIn(string path) =>
        Directory.Exists(path) ? Path.Combine(path, CalibrationExport.FileName) : path;

    /// <summary>The name keeps its extension, so that a file never passes for a built-in or stored calibration.</summary>
    private static string NameOfFile(string path) =>
        UserText.Printable(
            Path.GetFileName(Path.TrimEndingDirectorySeparator(path)) is var name
            && name.EndsWith(".json", StringComparison.OrdinalIgnoreCase)
                ? name
                : name + ".json"
        );

    private bool IsTaken(string name) =>
        Names.Contains(name, StringComparer.OrdinalIgnoreCase) || Path.Exists(Path.Combine(folder, name));

    private string PathOf(string name) =>
        Path.Combine(folder, name + ".json") is var plain && File.Exists(plain)
            ? plain
            : FileIn(Path.Combine(folder, name));

    /// <summary>Interfaces ask with every change, so the folder is read again only when it has changed.</summary>
    private string[] Stored()
    {
        DateTime changed = Directory.GetLastWriteTimeUtc(folder);
        return (
            listing is { } known && known.Changed == changed && DateTime.UtcNow - changed > TimeSpan.FromSeconds(2)
                ? known
                : listing = new Listing(
                    changed,
                    !Directory.Exists(folder)
                        ? []
                        :
                        [
                            .. Directory
                                .EnumerateFiles(folder, "*.json")
                                .Select(path => Path.GetFileNameWithoutExtension(path))
                                .Concat(
                                    Directory
                                        .EnumerateDirectories(folder)
                                        .Where(path => File.Exists(FileIn(path)))
                                        .Select(path => Path.GetFileName(path))
                                )
                                .Where(name => !name.StartsWith('.'))
                                .Order(),
                        ]
                )
        ).Names;
    }

    private Calibration? Find(string name) =>
        BuiltInCalibrations.Find(name.Trim())
        ?? (name == configured?.Name ? configured : null)
        ?? (Stored().Contains(name) ? CalibrationFile.Read(PathOf(name), name) : null);

    private sealed record Listing(DateTime Changed, string[] Names);
}
