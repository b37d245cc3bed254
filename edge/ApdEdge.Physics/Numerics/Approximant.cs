using System.Runtime.CompilerServices;

namespace ApdEdge.Physics;

/// <summary>The error allowed where a function has this value at x.</summary>
internal delegate double Tolerance(double x, double value);

/// <summary>
/// A function on an interval, as the polynomial through its values at Chebyshev's nodes. Where that is too rough, each
/// half gets its own on first use.
/// </summary>
internal sealed class Approximant
{
    private const int Coefficients = 8;

    /// <summary>
    /// What is still rough over this share of its argument is a jump, and the function itself is asked.
    /// </summary>
    private const double Narrowest = 1e-4;

    /// <summary>An interval's end does not belong to it, and may be a probability of 1.</summary>
    private const double AlmostWhole = 0.999;

    private readonly Func<double, double> function;
    private readonly int nodes;
    private readonly Tolerance tolerance;
    private readonly double start;
    private readonly double width;
    private readonly Approximant?[] halves = new Approximant[2];

    public Approximant(Func<double, double> function, int nodes, Tolerance tolerance, double start, double width)
    {
        this.function = function;
        this.nodes = nodes;
        this.tolerance = tolerance;
        this.start = start;
        this.width = width;
        Polynomial = Fit();
    }

    /// <summary>
    /// The coefficients, in powers of the distance from the start; null if one polynomial is too rough.
    /// </summary>
    public double[]? Polynomial { get; }

    /// <summary>Estrin's scheme, whose products do not wait for each other as Horner's do.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static double Evaluate(double[] c, double t)
    {
        double t2 = t * t;
        double t4 = t2 * t2;
        return c[7] * t * t2 * t4 + (c[6] * t2 + c[5] * t + c[4]) * t4 + (c[3] * t + c[2]) * t2 + (c[1] * t + c[0]);
    }

    public double ValueAt(double x)
    {
        if (Polynomial is not null)
            return Evaluate(Polynomial, x - start);
        if (width < Narrowest * start)
            return function(x);

        int side = x < start + width / 2 ? 0 : 1;
        Approximant? half = halves[side];
        if (half is null)
        {
            half = new Approximant(function, nodes, tolerance, start + side * width / 2, width / 2);
            Volatile.Write(ref halves[side], half);
        }
        return half.ValueAt(x);
    }

    private double[]? Fit()
    {
        Span<double> t = stackalloc double[nodes];
        double[] c = new double[Coefficients];
        for (int i = 0; i < nodes; i++)
        {
            t[i] = width * 0.5 * (1 - Math.Cos(Math.PI * (i + 0.5) / nodes));
            c[i] = function(start + t[i]);
        }

        ToDividedDifferences(c, t);
        ToPowers(c, t);

        // A smooth function's error is largest at the ends, and a kink beyond the outer nodes shows only there.
        return IsCloseAt(0, c) && IsCloseAt(AlmostWhole * width, c) ? c : null;
    }

    private bool IsCloseAt(double offset, double[] polynomial)
    {
        double x = start + offset;
        double value = function(x);
        return Math.Abs(Evaluate(polynomial, offset) - value) <= tolerance(x, value);
    }

    /// <summary>From the values at the nodes to the coefficients of Newton's form.</summary>
    private static void ToDividedDifferences(double[] c, ReadOnlySpan<double> t)
    {
        for (int order = 1; order < t.Length; order++)
        {
            for (int i = t.Length - 1; i >= order; i--)
                c[i] = (c[i] - c[i - 1]) / (t[i] - t[i - order]);
        }
    }

    /// <summary>Multiplies Newton's form out.</summary>
    private static void ToPowers(double[] c, ReadOnlySpan<double> t)
    {
        for (int node = t.Length - 2; node >= 0; node--)
        {
            for (int i = node; i < t.Length - 1; i++)
                c[i] -= t[node] * c[i + 1];
        }
    }
}
