using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using System.Runtime.Intrinsics;

namespace ApdEdge.Physics;

/// <summary>A number for each decay time of the <see cref="DecayBank"/>, held in vector registers.</summary>
[method: MethodImpl(MethodImplOptions.AggressiveInlining)]
internal readonly struct Lanes(Vector256<double> a, Vector256<double> b, Vector256<double> c, Vector256<double> d)
{
    public const int Count = 16;

    private readonly Vector256<double> a = a;
    private readonly Vector256<double> b = b;
    private readonly Vector256<double> c = c;
    private readonly Vector256<double> d = d;

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static Lanes operator +(in Lanes p, in Lanes q) => new(p.a + q.a, p.b + q.b, p.c + q.c, p.d + q.d);

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static Lanes operator -(in Lanes p, in Lanes q) => new(p.a - q.a, p.b - q.b, p.c - q.c, p.d - q.d);

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static Lanes operator *(in Lanes p, in Lanes q) => new(p.a * q.a, p.b * q.b, p.c * q.c, p.d * q.d);

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static Lanes operator *(in Lanes p, double factor) => p * All(factor);

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static Lanes All(double value)
    {
        Vector256<double> four = Vector256.Create(value);
        return new Lanes(four, four, four, four);
    }

    /// <summary>The first <see cref="Count"/> values.</summary>
    public static Lanes Of(ReadOnlySpan<double> values) => MemoryMarshal.Cast<double, Lanes>(values)[0];

    public void CopyTo(Span<double> values) => MemoryMarshal.Cast<double, Lanes>(values)[0] = this;

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public double Sum() => Vector256.Sum(a + b + (c + d));
}
