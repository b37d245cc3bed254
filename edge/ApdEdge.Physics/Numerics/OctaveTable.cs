using System.Runtime.CompilerServices;

namespace ApdEdge.Physics;

/// <summary>
/// A costly function of a probability, as one short polynomial per slice of each octave. The slice is read off the
/// argument's bits, and is fitted on first use. Safe to share between threads.
/// </summary>
/// <param name="function">The function.</param>
/// <param name="sliceBits">An octave has 2 to this power slices.</param>
/// <param name="nodes">The function's values that each polynomial goes through; at most 8.</param>
/// <param name="tolerance">A slice that misses it, as at a kink, is halved.</param>
internal sealed class OctaveTable(Func<double, double> function, int sliceBits, int nodes, Tolerance tolerance)
{
    private const int Octaves = 44;
    private const int MantissaBits = 52;

    /// <summary>Arguments below this take the value here.</summary>
    private const double Smallest = 1.0 / (1L << Octaves);

    private readonly int shift = MantissaBits - sliceBits;
    private readonly long firstSlice = BitConverter.DoubleToInt64Bits(Smallest) >> (MantissaBits - sliceBits);
    private readonly Approximant?[] slices = new Approximant[Octaves << sliceBits];

    /// <summary>The coefficients of the slices that are one polynomial, for the fast path.</summary>
    private readonly double[]?[] polynomials = new double[Octaves << sliceBits][];

    public double this[double x]
    {
        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        get
        {
            if (x < Smallest)
                x = Smallest;
            if (x > Probabilities.BelowOne)
                x = Probabilities.BelowOne;
            long slice = BitConverter.DoubleToInt64Bits(x) >> shift;
            double[]? polynomial = polynomials[slice - firstSlice];
            return polynomial is null ? FitAndEvaluate(slice, x) : Approximant.Evaluate(polynomial, x - StartOf(slice));
        }
    }

    private double StartOf(long slice) => BitConverter.Int64BitsToDouble(slice << shift);

    [MethodImpl(MethodImplOptions.NoInlining)]
    private double FitAndEvaluate(long slice, double x)
    {
        long index = slice - firstSlice;
        Approximant? approximant = slices[index];
        if (approximant is null)
        {
            double width = StartOf(slice + 1) - StartOf(slice);
            approximant = new Approximant(function, nodes, tolerance, StartOf(slice), width);
            Volatile.Write(ref slices[index], approximant);
            Volatile.Write(ref polynomials[index], approximant.Polynomial);
        }
        return approximant.ValueAt(x);
    }
}
