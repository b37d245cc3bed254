using ApdEdge.Physics;

namespace ApdEdge.Instrument;

/// <summary>A cell to measure, and the most samples to count there.</summary>
internal readonly record struct Visit(Cell Cell, int Samples);

/// <summary>
/// Plans an adaptive scan pass by pass, from the maps alone, so that it carries on after a crash from whatever is stored.
/// Coarse passes look until a ring is sure; then each pass goes round the ring and dwells where that tells most.
/// </summary>
/// <param name="maps">Hold every point measured, whenever a pass is planned.</param>
/// <param name="sampleSeconds">The length of a sample.</param>
/// <param name="spent">The bench time used so far, with the point just measured.</param>
internal sealed class AdaptiveRoute(ScanMaps maps, double sampleSeconds, Func<double> spent) : IRoute
{
    /// <summary>A glance; an adaptive scan's samples are no longer than this.</summary>
    public const double GlanceSeconds = 0.05;

    private const int CoarseCells = 12,
        MostCellsInPass = 400;
    private const double LongestPassSeconds = 300,
        BandWidths = 2.3;

    private readonly ScanPlan plan = maps.Plan;
    private readonly int glance = (int)Math.Ceiling(GlanceSeconds / sampleSeconds - 1e-9);

    private double Left => plan.BudgetSeconds - spent();

    /// <summary>The mean time from one count to the next. The first move is a long one, and says little.</summary>
    private double Overhead => maps.MovingSeconds / Math.Max(10, maps.Measured);

    /// <summary>The next visits; null when the scan is done.</summary>
    public IEnumerable<Visit>? NextPass(Position from)
    {
        if (Left < 4 * (Overhead + GlanceSeconds))
            return null;
        Ring? ring = maps.FindRing().Ring;
        IEnumerable<Visit>? coarse = ring is not null && IsSure(ring) ? null : CoarsePass(from);
        return coarse ?? (ring is null || ring.RadiusMm.Error <= plan.RadiusErrorMm ? null : RingPass(ring, from));
    }

    private static IEnumerable<int> Every(int count, int stride, int first) =>
        Enumerable.Range(0, count).Where(i => i % stride == first % stride);

    /// <summary>A few bright points fit many rings.</summary>
    private bool IsSure(Ring ring) =>
        ring.WidthMm.Error < 0.1 * ring.WidthMm.Value
        && new[] { ring.RadiusMm, ring.CenterXMm, ring.CenterYMm }.All(estimate =>
            estimate.Error < 0.2 * ring.WidthMm.Value
        )
        && maps.Flux().Count(point => point.Value - ring.Background.Value > 4 * point.Error) >= 12;

    /// <summary>A few rows, then the rows between, then finer grids, and last a longer look for a faint ring. It may take half of the budget.</summary>
    private IEnumerable<Visit>? CoarsePass(Position from)
    {
        int Stride(int count) => Math.Max(1, count / CoarseCells);
        int across = Stride(plan.Columns),
            down = Stride(plan.Rows);
        List<(int Across, int Down, int FirstRow, int Samples)> levels =
        [
            (across, 3 * down, plan.Rows >= 6 ? down : 0, glance),
        ];
        for (int finer = 1; finer == 1 || finer / 2 < Math.Max(across, down); finer *= 2)
            levels.Add((Math.Max(1, across / finer), Math.Max(1, down / finer), 0, glance));
        levels.Insert(2, (across, down, 0, 6 * glance));
        foreach (var level in levels)
        {
            Cell[] cells =
            [
                .. Every(plan.Rows, level.Down, level.FirstRow)
                    .SelectMany(row => Every(plan.Columns, level.Across, 0).Select(column => new Cell(column, row)))
                    .Where(cell => maps.SecondsAt(cell) < (level.Samples - 0.5) * sampleSeconds),
            ];
            if (cells.Length == 0)
                continue;
            return
                level != levels[0]
                && cells.Length * (Overhead + level.Samples * sampleSeconds)
                    > Left - (level == levels[2] ? 0 : 0.4 * plan.BudgetSeconds)
                ? null
                : Tour.InRows(cells, cell => plan.PositionOf(cell).DistanceTo(from))
                    .Select(cell => new Visit(cell, level.Samples))
                    .TakeWhile(_ => Left > 3 * Overhead + level.Samples * sampleSeconds);
        }
        return null;
    }

    private IEnumerable<Visit>? RingPass(Ring ring, Position from)
    {
        double FromCentre(Cell cell) =>
            double.Hypot(maps.XMm[cell.Column] - ring.CenterXMm.Value, maps.YMm[cell.Row] - ring.CenterYMm.Value);
        List<Cell> band =
        [
            .. Enumerable
                .Range(0, plan.Points)
                .Select(plan.CellAt)
                .Where(cell => Math.Abs(FromCentre(cell) - ring.RadiusMm.Value) / ring.WidthMm.Value < BandWidths),
        ];
        // Moves may take a fifth of the time. The golden ratio's multiples thin a raster evenly.
        double most = Math.Clamp(0.2 * Left / (Overhead + GlanceSeconds), 16, MostCellsInPass),
            all = band.Count;
        band = [.. band.Where((_, i) => i * 0.6180339887498949 % 1 * all < most)];
        var (shares, errorInOneSecond) = RingDesign.Share(
            ring,
            [
                .. band.Select(cell => new MapPoint(
                    maps.XMm[cell.Column],
                    maps.YMm[cell.Row],
                    0,
                    maps.FluxErrorInOneSecond(ring.ValueAt(FromCentre(cell)))
                )),
            ]
        );
        if (!double.IsFinite(errorInOneSecond))
            return null;

        double needed =
            1.15
            * errorInOneSecond
            * errorInOneSecond
            * (Math.Pow(plan.RadiusErrorMm, -2) - Math.Pow(ring.RadiusMm.Error, -2));
        double seconds = Math.Min(
            needed + band.Count * (Overhead + GlanceSeconds),
            Left / Math.Ceiling(Left / LongestPassSeconds)
        );
        // A cell with hardly any share still gets one glance, to fill the map.
        var stops = band.Zip(shares)
            .Where(stop => stop.Second * seconds > Overhead || maps.SecondsAt(stop.First) == 0)
            .ToDictionary();
        return stops.Count == 0
            ? null
            : Dwell(Tour.Short([.. stops.Keys], plan.PositionOf, from), stops, spent() + seconds, from);
    }

    /// <summary>Each dwell is its share of what is left when its turn comes, so the pass ends on time however long the moves take.</summary>
    private IEnumerable<Visit> Dwell(List<Cell> tour, Dictionary<Cell, double> shares, double end, Position from)
    {
        double[] steps =
        [
            .. tour.Select((cell, i) => plan.PositionOf(cell).DistanceTo(i > 0 ? plan.PositionOf(tour[i - 1]) : from)),
        ];
        double perMove = Overhead,
            usualStep = maps.TravelledMm / Math.Max(1, maps.Measured - 1);
        double MoveSeconds(double step) => perMove * (step > usualStep && usualStep > 0 ? step / usualStep : 1);
        for (int i = 0; i < tour.Count && Left > MoveSeconds(steps[i]) + 2 * GlanceSeconds; i++)
        {
            double free = end - spent() - steps.Skip(i).Sum(step => MoveSeconds(step) + GlanceSeconds) - GlanceSeconds;
            double extra = Math.Max(0, free) * shares[tour[i]] / (tour.Skip(i).Sum(cell => shares[cell]) + 1e-300);
            yield return new Visit(tour[i], (int)Math.Min(ScanPlan.SamplesBounds.Max, glance + extra / sampleSeconds));
        }
    }
}
