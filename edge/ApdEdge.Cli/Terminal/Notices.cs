using System.Collections.Concurrent;
using ApdEdge.Instrument;
using ApdEdge.Physics;

namespace ApdEdge.Cli;

/// <summary>What several commands say on standard error.</summary>
internal static class Notices
{
    private static readonly ConcurrentDictionary<string, bool> Given = [];

    public static void Warn(string warning) => Console.Error.WriteLine($"warning: {warning}");

    /// <summary>For a warning about a file that is read several times.</summary>
    public static void WarnOnce(string warning)
    {
        if (Given.TryAdd(warning, true))
            Warn(warning);
    }

    public static void WarnIfPoor(Calibration calibration)
    {
        if (calibration.IsPoor)
            Warn(CalibrationStatus.PoorWarning(calibration));
    }

    public static void MovedAside(string place) =>
        Console.Error.WriteLine($"The earlier results have moved to {place}.");

    /// <summary>Says how many rows of a table are flagged, and what to do about each flag.</summary>
    public static void Flagged(long flagged, long rows, Quality flags)
    {
        if (flagged == 0)
            return;
        Console.Error.WriteLine($"{flagged} of {rows} rows are flagged; see the column quality.");
        foreach (string line in flags.RemedyLines())
            Console.Error.WriteLine($"  {line}");
    }
}
