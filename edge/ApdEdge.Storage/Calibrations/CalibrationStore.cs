using System.Text;
using System.Text.RegularExpressions;
using ApdEdge.Instrument;
using ApdEdge.Physics;

namespace ApdEdge.Storage;

/// <summary>
/// The built-in calibrations, and those in the data directory's <c>calibrations</c> folder: NAME.json, or NAME/ with a
/// report.
/// </summary>
internal sealed class CalibrationStore(string dataDirectory, IReportRenderer renderer) : ICalibrationStore
{
    /// <summary>A folder's date is only so fine, and a listing that is this young may have missed a change.</summary>
    private static readonly TimeSpan DateResolution = TimeSpan.FromSeconds(2);

    private readonly string folder = Path.Combine(dataDirectory, "calibrations");
    private readonly string lastGoodPath = Path.Combine(dataDirectory, "last-good-calibration.json");
    private volatile Calibration? configured;
    private volatile Listing? listing;

    public IReadOnlyList<string> Names
    {
        get
        {
            List<string> names = [.. BuiltInCalibrations.All.Select(calibration => calibration.Name), .. Stored()];
            if (configured is { } file)
                names.Add(file.Name);
            return [.. names.Distinct()];
        }
    }

    /// <summary>The folder of a stored calibration's report; null if it has none.</summary>
    public string? ReportFolder(string name)
    {
        string path = Path.Combine(folder, name);
        return Stored().Contains(name) && Directory.Exists(path) ? path : null;
    }

    public Calibration Load(string name) =>
        Find(name)
        ?? throw new InputException(
            $"There is no calibration {UserText.Quote(name)}; there are {string.Join(", ", Names)}.",
            Refusal.UnknownName
        );

    /// <summary>For the command line and the settings, which unlike a client may also name a file.</summary>
    public Calibration Resolve(string nameOrPath)
    {
        if (Find(nameOrPath) is { } known)
            return known;
        if (Path.Exists(nameOrPath))
            return CalibrationFile.Read(FileIn(nameOrPath), NameOfFile(nameOrPath));
        throw new InputException(
            $"{UserText.Quote(nameOrPath)} is neither a file nor one of the calibrations {string.Join(", ", Names)}."
        );
    }

    /// <summary>Resolves the calibration that the program starts with, and lets clients return to it by name.</summary>
    public Calibration Configure(string nameOrPath, Action<string> warn)
    {
        Calibration calibration = BuiltInCalibrations.Find(nameOrPath.Trim()) ?? ReadOrRecover(nameOrPath, warn);
        configured = calibration;
        return calibration;
    }

    public void CheckNew(string name)
    {
        if (!Regex.IsMatch(name, @"^[A-Za-z0-9][A-Za-z0-9._-]{0,63}\z") || EndsInJson(name))
        {
            throw new InputException(
                "A calibration's name is up to 64 letters, digits, dots, hyphens and underscores, "
                    + $"and does not end in .json, unlike {UserText.Quote(name)}."
            );
        }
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

        string name = wanted;
        for (int copy = 2; IsTaken(name); copy++)
            name = $"{wanted}.{copy}";
        FitOutcome named = outcome with { Calibration = outcome.Calibration with { Name = name } };
        string draft = Path.Combine(folder, $".{name}.part");
        CalibrationExport.Write(named, draft, renderer);
        Directory.Move(draft, Path.Combine(folder, name));
        listing = null;
        return named;
    }

    private static bool EndsInJson(string name) => name.EndsWith(".json", StringComparison.OrdinalIgnoreCase);

    private static string FileIn(string path) =>
        Directory.Exists(path) ? Path.Combine(path, CalibrationExport.FileName) : path;

    /// <summary>
    /// The name keeps its extension, so that a file never passes for a built-in or stored calibration.
    /// </summary>
    private static string NameOfFile(string path)
    {
        string name = Path.GetFileName(Path.TrimEndingDirectorySeparator(path));
        return UserText.Printable(EndsInJson(name) ? name : name + ".json");
    }

    /// <summary>
    /// A power cut may leave a newly written file empty, so a copy of the last one read stands in for it.
    /// </summary>
    private Calibration ReadOrRecover(string nameOrPath, Action<string> warn)
    {
        bool isStored = Stored().Contains(nameOrPath);
        string path = isStored ? PathOf(nameOrPath) : FileIn(nameOrPath);
        string name = isStored ? nameOrPath : NameOfFile(nameOrPath);
        string kept = File.Exists(lastGoodPath) ? File.ReadAllText(lastGoodPath) : "";
        bool isEmpty = File.Exists(path) && UserFile.ReadSmall(path).Trim('\0').Length == 0;
        JsonFields? copy = isEmpty && kept.Length > 0 ? JsonFields.Parse(kept, lastGoodPath) : null;
        if (copy is not null && copy.OptionalText("comment") == Path.GetFullPath(path))
        {
            warn($"{path} is empty, as after a power cut. Its last good copy, {lastGoodPath}, is used instead.");
            return CalibrationFile.Read(copy, lastGoodPath) with { Name = name };
        }

        Calibration calibration = File.Exists(path) ? CalibrationFile.Read(path, name) : Resolve(nameOrPath);
        byte[] fresh = CalibrationWriter.ToBytes(calibration, comment: Path.GetFullPath(path));
        if (kept != Encoding.UTF8.GetString(fresh))
        {
            WholeFile.PrepareFolder(dataDirectory);
            WholeFile.Write(lastGoodPath, fresh);
        }
        return calibration;
    }

    private bool IsTaken(string name) =>
        Names.Contains(name, StringComparer.OrdinalIgnoreCase) || Path.Exists(Path.Combine(folder, name));

    private string PathOf(string name)
    {
        string plain = Path.Combine(folder, name + ".json");
        return File.Exists(plain) ? plain : FileIn(Path.Combine(folder, name));
    }

    /// <summary>Interfaces ask with every change, so the folder is read again only when it has changed.</summary>
    private string[] Stored()
    {
        DateTime changed = Directory.GetLastWriteTimeUtc(folder);
        if (listing is { } known && known.Changed == changed && DateTime.UtcNow - changed > DateResolution)
            return known.Names;
        string[] names = Directory.Exists(folder) ? ListFolder() : [];
        listing = new Listing(changed, names);
        return names;
    }

    private string[] ListFolder()
    {
        var files = Directory.EnumerateFiles(folder, "*.json").Select(path => Path.GetFileNameWithoutExtension(path));
        var reports = Directory
            .EnumerateDirectories(folder)
            .Where(path => File.Exists(FileIn(path)))
            .Select(path => Path.GetFileName(path));
        return [.. files.Concat(reports).Where(name => !name.StartsWith('.')).Order()];
    }

    private Calibration? Find(string name)
    {
        if (BuiltInCalibrations.Find(name.Trim()) is { } builtIn)
            return builtIn;
        if (configured is { } file && file.Name == name)
            return file;
        return Stored().Contains(name) ? CalibrationFile.Read(PathOf(name), name) : null;
    }

    private sealed record Listing(DateTime Changed, string[] Names);
}
