using System.Runtime.InteropServices;

namespace ApdEdge.Instrument;

/// <summary>A map that is being filled in.</summary>
internal sealed class LiveMap
{
    private long version;
    private volatile Copy? copy;

    public LiveMap(int rows, int columns)
    {
        Values = new double[rows, columns];
        Flat(Values).Fill(double.NaN);
    }

    /// <summary>The live cells, [row, column].</summary>
    public double[,] Values { get; }

    /// <summary>A map's cells, row after row.</summary>
    public static Span<double> Flat(double[,] map) =>
        map.Length == 0 ? [] : MemoryMarshal.CreateSpan(ref map[0, 0], map.Length);

    public void Set(Cell cell, double value)
    {
        Values[cell.Row, cell.Column] = value;
        Interlocked.Increment(ref version);
    }

    /// <summary>
    /// A copy that stays as it is. It is the same object until a cell changes, so watchers compare references.
    /// </summary>
    public double[,] Snapshot()
    {
        long now = Interlocked.Read(ref version);
        Copy? latest = copy;
        if (latest is null || latest.Version != now)
        {
            latest = new Copy(now, (double[,])Values.Clone());
            copy = latest;
        }
        return latest.Values;
    }

    private sealed record Copy(long Version, double[,] Values);
}
