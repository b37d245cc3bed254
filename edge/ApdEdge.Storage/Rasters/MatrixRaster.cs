using ApdEdge.Instrument;
using ApdEdge.Physics;

namespace ApdEdge.Storage;

/// <summary>What a matrix does not say of itself.</summary>
/// <param name="X">The first and last column's positions, and perhaps the step, as the user wrote them.</param>
/// <param name="Y">The same for its rows.</param>
/// <param name="FrequencyHz">The gate frequency.</param>
/// <param name="SampleSeconds">The time counted in each cell.</param>
/// <param name="IsPerSecond">Whether it holds rates; null to go by its comments.</param>
internal sealed record MatrixRaster(string X, string Y, double FrequencyHz, double SampleSeconds, bool? IsPerSecond)
{
    public Raster Read(NumberMatrix matrix, string name, DateTimeOffset now)
    {
        ScanPlan plan = Raster.PlanOf(
            AxisOf(X, "--x", matrix.Width, "columns"),
            AxisOf(Y, "--y", matrix.Rows.Length, "rows")
        );
        bool isPerSecond = IsPerSecond ?? matrix.SaysPerSecond;
        List<RawPoint> points = [];
        foreach (var (row, values) in matrix.Rows.Index())
        {
            foreach (var (column, value) in values.Index().Where(cell => !double.IsNaN(cell.Item)))
            {
                var cell = new Cell(column, row);
                double counts = isPerSecond ? value * SampleSeconds : value;
                CountWindow window = WindowOf(counts, cell, name);
                points.Add(new RawPoint(points.Count, cell, plan.PositionOf(cell), now, SampleSeconds, [window]));
            }
        }
        if (points.Count == 0)
            throw new InputException($"{name} has no cell with counts.");

        string meaning = isPerSecond ? "counts per second" : "counts";
        string gating =
            FrequencyHz == Gating.MaxFrequencyHz ? "a free-running detector" : $"gates at {FrequencyHz / 1e6} MHz";
        return new Raster(plan, FrequencyHz, [.. points])
        {
            Description = $"a matrix of {meaning}, {gating} and samples of {SampleSeconds} s",
        };
    }

    private static ScanAxis AxisOf(string text, string option, int count, string lines)
    {
        ScanAxis axis = text.Split(':') is [var first, var last]
            ? Spanning(first, last, option, count)
            : ScanAxis.Parse(text, option);
        if (axis.Count != count)
            throw new InputException(
                $"{option} has {axis.Count} positions, but the matrix has {count} {lines}. FIRST:LAST finds the step."
            );
        return axis;
    }

    private static ScanAxis Spanning(string first, string last, string option, int count)
    {
        double firstMm = ScanAxis.PositionBounds.Parse(first, $"The start of {option}");
        double lastMm = ScanAxis.PositionBounds.Parse(last, $"The stop of {option}");
        var axis = new ScanAxis(firstMm, lastMm, Math.Abs(lastMm - firstMm) / Math.Max(1, count - 1));
        axis.Check(option);
        return axis;
    }

    private CountWindow WindowOf(double counts, Cell cell, string name)
    {
        try
        {
            return Raster.WindowOf(counts, FrequencyHz * SampleSeconds);
        }
        catch (ArgumentException impossible)
        {
            throw new InputException($"Row {cell.Row + 1}, column {cell.Column + 1} of {name}: {impossible.Message}");
        }
    }
}
