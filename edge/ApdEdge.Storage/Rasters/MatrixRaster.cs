using System.Text.RegularExpressions;
using ApdEdge.Instrument;
using ApdEdge.Physics;

namespace ApdEdge.Storage;

/// <summary>What a matrix does not say of itself.</summary>
/// <param name="X">The first and last column's positions, and perhaps the step, as the user wrote them.</param>
/// <param name="Y">The same for its rows.</param>
/// <param name="Given">The gate frequency, and the time counted in each cell.</param>
/// <param name="Unit">That of its numbers; null to go by its comments.</param>
internal sealed partial record MatrixRaster(string X, string Y, CountingDefaults Given, HeaderUnit? Unit)
{
    private double FrequencyHz => Given.FrequencyHz ?? Given.AssumedFrequencyHz!.Value;

    private double SampleSeconds => Given.SampleTimeSeconds!.Value;

    public Raster Read(NumberMatrix matrix, string name, DateTimeOffset now)
    {
        ScanPlan plan = Raster.PlanOf(
            AxisOf(X, "--x", matrix.Width, "columns"),
            AxisOf(Y, "--y", matrix.Rows.Length, "rows")
        );
        if (Given.FrequencyHz is null)
            RefuseGuess(matrix.Comments, NamesGates(), name, "the gate frequency. Give --gate-frequency");
        HeaderUnit unit = Unit ?? UnitIn(matrix.Comments, name);
        bool isPerSecond = unit.Kind == UnitKind.Rate;
        List<RawPoint> points = [];
        foreach (var (row, values) in matrix.Rows.Index())
        {
            foreach (var (column, value) in values.Index().Where(cell => !double.IsNaN(cell.Item)))
            {
                var cell = new Cell(column, row);
                double counts = value * (double)unit.Factor * (isPerSecond ? SampleSeconds : 1);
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

    /// <summary>Counts, unless a comment plainly says "in counts/s". Any other word of a unit is asked about.</summary>
    private static HeaderUnit UnitIn(SourceLine[] comments, string name)
    {
        IEnumerable<SourceLine> unclear = comments.Where(line => !PlainlyPerSecond().IsMatch(line.Text));
        RefuseGuess(unclear, NamesUnit(), name, "the unit. Give --counts-unit, such as counts, cps or kcps");
        return HeaderUnit.Parse(comments.Any(line => PlainlyPerSecond().IsMatch(line.Text)) ? "cps" : "counts")!;
    }

    private static void RefuseGuess(IEnumerable<SourceLine> comments, Regex clue, string name, string what)
    {
        if (comments.FirstOrDefault(line => clue.IsMatch(line.Text)) is { Text: not null } found)
            throw new InputException($"Line {found.Number} of {name}, {UserText.Quote(found.Text)}, may state {what}.");
    }

    [GeneratedRegex(@"\bin (counts/s|cps)\W*$", RegexOptions.IgnoreCase)]
    private static partial Regex PlainlyPerSecond();

    [GeneratedRegex(
        @"^(?!.*(freq|gate|trigger|laser)).*(cps|hz|rate|/\s*m?s|per m?s|[km]counts|kcts|10\^)",
        RegexOptions.IgnoreCase
    )]
    private static partial Regex NamesUnit();

    [GeneratedRegex("(gat(e|ing)|trigger|laser).*hz", RegexOptions.IgnoreCase)]
    private static partial Regex NamesGates();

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
