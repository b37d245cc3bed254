using System.Text.RegularExpressions;
using ApdEdge.Instrument;
using ApdEdge.Physics;

namespace ApdEdge.Storage;

/// <summary>Reads the two kinds of table that can be fitted: a sweep, and a list of click times.</summary>
internal static partial class RecordedCounts
{
    public const int MaxSweepRows = 2_000_000;

    /// <summary>A table of one column, or one with times and no counts.</summary>
    public static bool IsClickList(Table table) =>
        table.Names(Quantity.ClickTime) && !table.Names(Quantity.Counts) && !table.Names(Quantity.CountRate);

    /// <summary>The points, and whether the table says that they were simulated.</summary>
    public static (List<SweepPoint> Points, bool Simulated) Sweep(
        Table table,
        CountingDefaults defaults,
        double deadTimeSeconds,
        double? fluxOfAll = null
    )
    {
        var columns = new CountColumns(table, defaults);
        Column? flux = fluxOfAll is null ? table.Require(Quantity.MeanPhotonNumber) : null;
        List<SweepPoint> points = [];
        bool simulated = false;
        foreach (TableRow row in table.Rows())
        {
            var (counts, gates, frequency) = columns.Read(row);
            double light = fluxOfAll ?? table.Value(row, flux!);
            double nominalHz = Gating.NominalFrequencyHz(frequency, deadTimeSeconds);
            double most = new Gating(nominalHz, deadTimeSeconds).MaxCounts(gates);
            if (light < 0)
                throw table.Error(row, flux!, "A flux cannot be negative.");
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
            simulated |= table.SaysSimulated(row);
        }
        return (points, simulated);
    }

    /// <summary>In seconds. The header must name their unit.</summary>
    public static IEnumerable<double> ClickTimes(Table table)
    {
        Column column = table.Require(Quantity.ClickTime);
        if (!EndsInUnit().IsMatch(column.Header) || table.Headers.Any(ClickColumns.NamesChannel))
            throw new InputException($"{table.Name} does not say the unit of its times, or has several channels.");
        double last = double.NegativeInfinity;
        foreach (TableRow row in table.Rows())
        {
            double time = table.Value(row, column);
            if (time < last)
                throw table.Error(row, column, "This click is before the last. The times must ascend.");
            last = time;
            yield return time;
        }
    }

    [GeneratedRegex(@"[\s_(\[/][pnuµμm]?s(ec(onds)?)?\s*[)\]]?$", RegexOptions.IgnoreCase)]
    private static partial Regex EndsInUnit();
}
