using ApdEdge.Instrument;
using ApdEdge.Storage;

namespace ApdEdge.Cli;

/// <summary>Where a command's results go.</summary>
internal static class OutputPaths
{
    /// <summary>
    /// Such as scan-12. Another data directory may have numbered a run the same, so it may be scan-12.2.
    /// </summary>
    public static string FreeFolder(string kind, long runId) =>
        EarlierFiles.FirstFree(copy => copy == 1 ? $"{kind}-{runId}" : $"{kind}-{runId}.{copy}");

    /// <summary>The file that <c>--out</c> names; null for standard output.</summary>
    public static string? FileOrNull(string? option)
    {
        if (option is null or "-")
            return null;
        if (
            option.Length == 0
            || Directory.Exists(option)
            || !Directory.Exists(Path.GetDirectoryName(Path.GetFullPath(option)))
        )
            throw new InputException(
                $"--out must name a file in a folder that exists, unlike {UserText.Quote(option)}."
            );
        return option;
    }
}
