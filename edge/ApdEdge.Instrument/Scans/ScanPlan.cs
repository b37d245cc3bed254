namespace ApdEdge.Instrument;

/// <summary>A cell of the maps, which are indexed [row][column], from each axis's start.</summary>
internal readonly record struct Cell(int Column, int Row);

/// <summary>A raster: rows along x, one after another along y. A snake runs every other row backwards.</summary>
internal sealed record ScanPlan(ScanAxis X, ScanAxis Y, int Samples, bool Snake)
{
    public const int MaxPoints = 1_000_000;

    public static readonly Bounds SamplesBounds = Bounds.Count(1, 100_000);

    public static readonly ScanPlan Default = new(new(-11, 11, 2), new(-11, 11, 2), 10, Snake: true);

    public int Columns => (int)X.Count;

    public int Rows => (int)Y.Count;

    public int Points => Columns * Rows;

    /// <summary>Refuses a plan that is too large, or that would leave the limits at any point.</summary>
    public void Check(StageLimits limits)
    {
        X.Check("x");
        Y.Check("y");
        SamplesBounds.Check(Samples, "The number of samples");
        if ((double)X.Count * Y.Count > MaxPoints)
            throw new InputException($"{X.Count:N0} by {Y.Count:N0} points are more than the {MaxPoints:N0} that a scan may have. Take larger steps.", Refusal.OutOfRange);
        limits.Check(PositionOf(new Cell(0, 0)));
        limits.Check(PositionOf(new Cell(Columns - 1, Rows - 1)));
    }

    public Cell CellAt(int ordinal)
    {
        var (row, step) = Math.DivRem(ordinal, Columns);
        return new Cell(Snake && row % 2 == 1 ? Columns - 1 - step : step, row);
    }

    public Position PositionOf(Cell cell) => new(X[cell.Column], Y[cell.Row]);
}
