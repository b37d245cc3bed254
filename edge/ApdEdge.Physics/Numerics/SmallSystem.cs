using System.Numerics;
using System.Runtime.CompilerServices;

namespace ApdEdge.Physics;

/// <summary>
/// A dense linear system, factored in place. A fit solves thousands, so it copies nothing and is vectorised.
/// </summary>
internal readonly struct SmallSystem
{
    private readonly double[] factors;
    private readonly int[] order;

    public SmallSystem(double[] rows, int size)
    {
        factors = rows;
        order = [.. Enumerable.Range(0, size)];
        for (int column = 0; column < size; column++)
        {
            int best = LargestFrom(column);
            (order[column], order[best]) = (order[best], order[column]);
            EliminateBelow(column);
        }
    }

    public double[] Solve(ReadOnlySpan<double> right)
    {
        double[] x = new double[order.Length];
        for (int row = 0; row < x.Length; row++)
            x[row] = right[order[row]] - Dot(Row(row)[..row], x);
        for (int row = x.Length - 1; row >= 0; row--)
            x[row] = (x[row] - Dot(Row(row)[(row + 1)..], x.AsSpan(row + 1))) / Row(row)[row];
        return x;
    }

    public double LogDeterminant()
    {
        double sum = 0;
        for (int row = 0; row < order.Length; row++)
            sum += Math.Log(Math.Abs(Row(row)[row]));
        return sum;
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public static void AddScaled(Span<double> sum, double factor, ReadOnlySpan<double> values)
    {
        int i = 0;
        for (; i <= sum.Length - Vector<double>.Count; i += Vector<double>.Count)
            (new Vector<double>(sum[i..]) + factor * new Vector<double>(values[i..])).CopyTo(sum[i..]);
        for (; i < sum.Length; i++)
            sum[i] += factor * values[i];
    }

    public static double Dot(ReadOnlySpan<double> a, ReadOnlySpan<double> b)
    {
        double sum = 0;
        for (int i = 0; i < a.Length; i++)
            sum += a[i] * b[i];
        return sum;
    }

    private Span<double> Row(int row) => factors.AsSpan(order[row] * order.Length, order.Length);

    /// <summary>The row, from the diagonal down, with the largest entry in this column.</summary>
    private int LargestFrom(int column)
    {
        int best = column;
        for (int row = column + 1; row < order.Length; row++)
        {
            if (Math.Abs(Row(row)[column]) > Math.Abs(Row(best)[column]))
                best = row;
        }
        return best;
    }

    /// <summary>Each entry that this clears keeps its multiplier instead, for <see cref="Solve"/>.</summary>
    private void EliminateBelow(int column)
    {
        Span<double> pivot = Row(column);
        for (int row = column + 1; row < order.Length; row++)
        {
            Span<double> target = Row(row);
            target[column] /= pivot[column];
            AddScaled(target[(column + 1)..], -target[column], pivot[(column + 1)..]);
        }
    }
}
