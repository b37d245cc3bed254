using System.Runtime.CompilerServices;

namespace ApdEdge.Physics;

/// <summary>
/// A costly smooth function of a probability, as one short polynomial per slice of each octave. The slice is read off
/// the argument's bits, and is fitted on first use. Safe to share between threads.
/// </summary>
internal sealed class OctaveTable(Func<double, double> function, int sliceBits, int nodes)
{
    private const int Octaves = 44;
    private const int Coefficients = 8;

    /// <summary>Arguments below this take the value here.</summary>
    private const double Smallest = 1.0 / (1L << Octaves);

    private const double Largest = 1 - 1e-16;

    private readonly double[]?[] slices = new double[Octaves << sliceBits][];
    private readonly int shift = 52 - sliceBits;
    private readonly long first = BitConverter.DoubleToInt64Bits(Smallest) >> (52 - sliceBits);

    public double this[double x]
    {
        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        get
        {
            x =
                x < Smallest ? Smallest
                : x > Largest ? Largest
                : x;
            long slice = BitConverter.DoubleToInt64Bits(x) >> shift;
            double[] c = slices[slice - first] ?? Fit(slice);
            double t = x - BitConverter.Int64BitsToDouble(slice << shift),
                t2 = t * t;
            return c[7] * t * t2 * (t2 * t2)
                + (c[6] * t2 + c[5] * t + c[4]) * (t2 * t2)
                + (c[3] * t + c[2]) * t2
                + (c[1] * t + c[0]);
        }
    }

    [MethodImpl(MethodImplOptions.NoInlining)]
    private double[] Fit(long slice)
    {
        double start = BitConverter.Int64BitsToDouble(slice << shift);
        double width = BitConverter.Int64BitsToDouble((slice + 1) << shift) - start;
        Span<double> t = stackalloc double[Coefficients];
        double[] c = new double[Coefficients];
        for (int i = 0; i < nodes; i++)
        {
            t[i] = width * 0.5 * (1 - Math.Cos(Math.PI * (i + 0.5) / nodes));
            c[i] = function(start + t[i]);
        }

        // Newton's divided differences at the Chebyshev nodes, then multiplied out into powers of t.
        for (int order = 1; order < nodes; order++)
        {
            for (int i = nodes - 1; i >= order; i--)
                c[i] = (c[i] - c[i - 1]) / (t[i] - t[i - order]);
        }
        for (int node = nodes - 2; node >= 0; node--)
        {
            for (int i = node; i < nodes - 1; i++)
                c[i] -= t[node] * c[i + 1];
        }
        Volatile.Write(ref slices[slice - first], c);
        return c;
    }
}
