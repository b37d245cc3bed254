using ApdEdge.Instrument;
using ApdEdge.Physics;

namespace ApdEdge.Storage;

/// <summary>Reads a raster from a table with x, y and counts, in any order of rows.</summary>
internal sealed class TableRaster(
    Table table,
    CountingDefaults defaults,
    TableCorrection correction,
    DateTimeOffset now
)
{
    private const int MaxRows = 2 * ScanPlan.MaxPoints;

    /// <summary>Positions that spread over less than this share of the other axis's step are one line.</summary>
    private const double LineSpread = 0.5;

    private readonly List<Visit> visits = [];
    private double? frequencyHz;
    private bool simulated;

    public Raster Read()
    {
        Column x = table.Require(Quantity.X);
        Column y = table.Require(Quantity.Y);
        var columns = new CountColumns(table, defaults);
        foreach (TableRow row in table.Rows())
            Add(row, x, y, columns);
        if (visits.Count == 0)
            throw new InputException($"{table.Name} has no row with counts.");

        ScanPlan plan = FindGrid();
        RawPoint[] points =
        [
            .. visits.GroupBy(visit => new Cell(plan.X.IndexOf(visit.XMm), plan.Y.IndexOf(visit.YMm))).Select(PointOf),
        ];
        string repeats =
            points.Length < visits.Count ? $". Its {visits.Count} rows add up to {points.Length} cells" : "";
        return new Raster(plan, frequencyHz!.Value, points)
        {
            Description =
                $"x from {UserText.Quote(x.Header)}, y from {UserText.Quote(y.Header)}, {columns.Description}{repeats}",
            Simulated = simulated,
        };
    }

    private void Add(TableRow row, Column x, Column y, CountColumns columns)
    {
        if (columns.HasNoCounts(row))
            return;
        var (counts, gates, hertz) = columns.Read(row);
        frequencyHz ??= hertz;
        if (Math.Abs(hertz / frequencyHz.Value - 1) > 1e-4)
            throw table.Error(
                row,
                columns.Counts,
                $"Its gates are at {hertz} Hz, and the first row's at {frequencyHz} Hz. A map has one frequency."
            );
        if (visits.Count == MaxRows)
            throw new InputException($"{table.Name} has more than the {MaxRows:N0} rows that a map may have.");

        simulated |= table.SaysSimulated(row);
        try
        {
            CountWindow window = Raster.WindowOf(counts, gates);
            Quality earlier = correction.EarlierFlags(table, columns, row);
            visits.Add(new Visit(PositionIn(row, x), PositionIn(row, y), window.Gates, window.Clicks, earlier));
        }
        catch (ArgumentException impossible)
        {
            throw table.Error(row, columns.Counts, impossible.Message);
        }
    }

    private double PositionIn(TableRow row, Column column)
    {
        double millimetres = table.Value(row, column);
        if (Math.Abs(millimetres) <= ScanAxis.PositionBounds.Max)
            return millimetres;
        throw table.Error(row, column, $"{millimetres} mm is beyond any stage. Check the header's unit.");
    }

    private ScanPlan FindGrid()
    {
        double[] xs = [.. visits.Select(visit => visit.XMm)];
        double[] ys = [.. visits.Select(visit => visit.YMm)];
        ScanAxis? x = GridLines.Find(xs);
        ScanAxis? y = GridLines.Find(ys);
        if (IsLineAcross(xs, y, ys))
            x = GridLines.OneLine(xs);
        else if (IsLineAcross(ys, x, xs))
            y = GridLines.OneLine(ys);
        return Raster.PlanOf(x ?? throw OffGrid("x"), y ?? throw OffGrid("y"));
    }

    private static bool IsLineAcross(double[] positions, ScanAxis? other, double[] along) =>
        other is { Count: > 2 }
        && positions.Max() - positions.Min() < LineSpread * other.StepMm
        && along.Length < 2 * other.Count;

    private InputException OffGrid(string axis) =>
        new(
            $"The {axis} positions of {table.Name} do not lie on an even grid, so they make no map. "
                + "`correct` takes them as they are."
        );

    private RawPoint PointOf(IGrouping<Cell, Visit> cell, int ordinal)
    {
        CountWindow[] windows = [.. cell.Select(visit => new CountWindow(visit.Gates, visit.Clicks, visit.Flags))];
        var reached = new Position(cell.First().XMm, cell.First().YMm);
        return new RawPoint(
            ordinal,
            cell.Key,
            reached,
            now,
            windows.Sum(window => window.Gates) / frequencyHz!.Value,
            windows
        );
    }

    private readonly record struct Visit(double XMm, double YMm, long Gates, long Clicks, Quality Flags);
}
