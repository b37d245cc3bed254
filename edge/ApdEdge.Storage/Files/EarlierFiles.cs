using ApdEdge.Instrument;

namespace ApdEdge.Storage;

/// <summary>Keeps results that new ones would overwrite.</summary>
internal static class EarlierFiles
{
    /// <summary>Moves those of the files that exist, in order, into a new folder earlier-N beside them.</summary>
    /// <returns>That folder; null if there was nothing to move.</returns>
    public static string? MoveAside(string folder, IEnumerable<string> names)
    {
        string[] present = [.. names.Where(name => File.Exists(Path.Combine(folder, name)))];
        if (present.Length == 0)
            return null;
        string aside = FirstFree(number => Path.Combine(folder, $"earlier-{number}"));
        try
        {
            Directory.CreateDirectory(aside);
            foreach (string name in present)
                File.Move(Path.Combine(folder, name), Path.Combine(aside, name));
            return aside;
        }
        catch (Exception error) when (error is IOException or UnauthorizedAccessException)
        {
            throw new BenchFaultException($"Cannot move the earlier files of {folder} aside: {error.Message}", error);
        }
    }

    /// <summary>The path itself if it is free; else with a number before its extension, as in sweep.1.csv.</summary>
    public static string FreePath(string path) =>
        Path.Exists(path)
            ? FirstFree(number => Path.ChangeExtension(path, $".{number}{Path.GetExtension(path)}"))
            : path;

    /// <summary>The first of the paths numbered from 1 that does not exist.</summary>
    public static string FirstFree(Func<int, string> numbered) =>
        Enumerable.Range(1, int.MaxValue - 1).Select(numbered).First(path => !Path.Exists(path));
}
