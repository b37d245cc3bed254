using ApdEdge.Instrument;
using ApdEdge.Physics;

namespace ApdEdge.Storage;

/// <summary>Reads the two kinds of table that can be fitted: a sweep, and a list of click times.</summary>
internal static class RecordedCounts
{
    public const int MaxSweepRows = 2_000_000;
    public const int MaxClicks = 20_000_000;

    /// <summary>Clicks that seem further apart than this are in another unit.</summary>
    private const double LongestMeanGapSeconds = 10;

    /// <summary>A table of one column, or one with times and no counts.</summary>
    public static bool IsClickList(Table table) =>
        table.Names(Quantity.ClickTime) && !table.Names(Quantity.Counts) && !table.Names(Quantity.CountRate);

    /// <summary>The points, and whether the table says that they were simulated.</summary>
    public static (List<SweepPoint> Points, bool Simulated) Sweep(
        Table table,
        CountingDefaults defaults,
        double deadTimeSeconds
    )
    {
        var columns = new CountColumns(table, defaults);
        Column flux = table.Require(Quantity.MeanPhotonNumber);
        int simulatedAt = Array.IndexOf(table.Headers, "simulated");
        List<SweepPoint> points = [];
        bool simulated = false;
        foreach (TableRow row in table.Rows())
        {
            var (counts, gates, frequency) = columns.Read(row);
            double light = table.Value(row, flux);
            double nominalHz = Gating.NominalFrequencyHz(frequency, deadTimeSeconds);
            double most = new Gating(nominalHz, deadTimeSeconds).MaxCounts(gates);
            if (light < 0)
                throw table.Error(row, flux, "A flux cannot be negative.");
            if (counts < 0 || counts > most)
                throw table.Error(
                    row,
                    columns.Counts,
                    $"{counts} counts are impossible; {gates} gates allow from 0 to {most}."
                );
            if (points.Count == MaxSweepRows)
                throw new InputException(
                    $"{table.Name} has more than the {MaxSweepRows:N0} rows that a sweep may have."
                );
            points.Add(new SweepPoint(frequency, light, counts, gates));
            simulated |= simulatedAt >= 0 && row.Cells[simulatedAt].Equals("true", StringComparison.OrdinalIgnoreCase);
        }
        return (points, simulated);
    }

    /// <summary>In seconds.</summary>
    public static List<double> ClickTimes(Table table)
    {
        Column column = table.Require(Quantity.ClickTime);
        List<double> times = [];
        foreach (TableRow row in table.Rows())
        {
            double time = table.Value(row, column);
            if (times.Count > 0 && time <= times[^1])
                throw table.Error(
                    row,
                    column,
                    "This click is not after the one before. The times must ascend, and be from one detector."
                );
            times.Add(time);
            if (times.Count > MaxClicks)
                throw new InputException(
                    $"{table.Name} has more than the {MaxClicks:N0} clicks that a list may have. "
                        + "Its beginning will do."
                );
        }

        double spanSeconds = times[^1] - times[0];
        if (spanSeconds > LongestMeanGapSeconds * times.Count)
            throw new InputException(
                $"In seconds, the clicks of {table.Name} would be {spanSeconds / times.Count:G2} s apart. "
                    + "Put their unit in the header, as in time_ns."
            );
        return times;
    }
}
