namespace ApdEdge.Instrument;

/// <summary>
/// Plans the passes that look for a ring: a few rows, then the rows between, then a longer look at the same cells for a
/// faint ring, and last finer grids.
/// </summary>
internal sealed class CoarsePlanner(ScanMaps maps, AdaptiveBudget budget)
{
    /// <summary>The coarsest grid has about so many cells along each axis.</summary>
    private const int CoarseCells = 12;

    /// <summary>The first pass takes one in so many of that grid's rows.</summary>
    private const int FirstPassRowStride = 3;

    private const int LongLookGlances = 6;

    /// <summary>The share of the budget that further glances must leave for the ring.</summary>
    private const double RingShare = 0.4;

    /// <summary>A pass breaks off when no more than so many moves would fit beside the next count.</summary>
    private const int SpareMoves = 3;

    private readonly ScanPlan plan = maps.Plan;

    /// <summary>
    /// What is missing of the first grid that is not complete; null if there is none, or no time for it.
    /// </summary>
    public IEnumerable<Visit>? NextPass(Position from)
    {
        foreach (Grid grid in Grids())
        {
            Cell[] cells = [.. CellsOf(grid).Where(cell => !HasCounted(cell, grid.Samples))];
            if (cells.Length == 0)
                continue;
            if (TakesTooLong(grid, cells.Length))
                return null;
            List<Cell> tour = Tour.InRows(cells, cell => plan.PositionOf(cell).DistanceTo(from));
            return VisitWhileTimeLasts(tour, grid.Samples);
        }
        return null;
    }

    private IEnumerable<Grid> Grids()
    {
        int across = Math.Max(1, plan.Columns / CoarseCells);
        int down = Math.Max(1, plan.Rows / CoarseCells);
        var coarse = new Grid(across, down, FirstRow: 0, budget.GlanceSamples, RingShare * plan.BudgetSeconds);

        // The edge is the least likely place for the ring, so the first pass starts inside if there is room.
        int firstRow = plan.Rows >= 2 * FirstPassRowStride ? down : 0;
        yield return coarse with
        {
            Down = FirstPassRowStride * down,
            FirstRow = firstRow,
            MustLeaveSeconds = null,
        };
        yield return coarse;
        yield return coarse with
        {
            Samples = LongLookGlances * budget.GlanceSamples,
            MustLeaveSeconds = 0,
        };
        for (int finer = 2; finer / 2 < Math.Max(across, down); finer *= 2)
            yield return coarse with
            {
                Across = Math.Max(1, across / finer),
                Down = Math.Max(1, down / finer),
            };
    }

    private IEnumerable<Cell> CellsOf(Grid grid)
    {
        for (int row = grid.FirstRow; row < plan.Rows; row += grid.Down)
        {
            for (int column = 0; column < plan.Columns; column += grid.Across)
                yield return new Cell(column, row);
        }
    }

    /// <summary>To within half a sample, since a sample is a whole number of gates.</summary>
    private bool HasCounted(Cell cell, int samples) => maps.SecondsAt(cell) >= (samples - 0.5) * budget.SampleSeconds;

    private bool TakesTooLong(Grid grid, int cells)
    {
        if (grid.MustLeaveSeconds is not { } reserve)
            return false;
        double visitSeconds = budget.OverheadSeconds + grid.Samples * budget.SampleSeconds;
        return cells * visitSeconds > budget.LeftSeconds - reserve;
    }

    /// <summary>The time is looked at as each visit's turn comes.</summary>
    private IEnumerable<Visit> VisitWhileTimeLasts(List<Cell> tour, int samples)
    {
        foreach (Cell cell in tour)
        {
            if (budget.LeftSeconds <= SpareMoves * budget.OverheadSeconds + samples * budget.SampleSeconds)
                yield break;
            yield return new Visit(cell, samples);
        }
    }

    /// <param name="Across">The step from column to column.</param>
    /// <param name="Down">The step from row to row.</param>
    /// <param name="FirstRow">Where the rows begin.</param>
    /// <param name="Samples">The count at each cell.</param>
    /// <param name="MustLeaveSeconds">It is begun only if so much will be left after it; null if it always is.</param>
    private sealed record Grid(int Across, int Down, int FirstRow, int Samples, double? MustLeaveSeconds);
}
