using MathNet.Numerics.Integration;

namespace ApdEdge.Physics;

/// <summary>A sum of decaying exponentials over millions of gates, from a few hundred of its terms, to 1e-10.</summary>
internal static class GateSum
{
    private const int SingleGates = 128;

    private static readonly GaussLegendreRule Octave = new(1, 2, order: 10);

    /// <summary>The gates n and weights for which Σ weight·f(n) is the sum of f from gate 0 on.</summary>
    /// <param name="reach">The gate beyond which f is negligible.</param>
    public static List<(double Gate, double Weight)> Nodes(double reach)
    {
        List<(double Gate, double Weight)> nodes = [];
        for (int gate = 0; gate < SingleGates; gate++)
            nodes.Add((gate, 1));

        // Euler and Maclaurin: the rest is an integral from half a gate earlier, plus a 24th of the slope there.
        nodes.Add((SingleGates, 1.0 / 24));
        nodes.Add((SingleGates - 1, -1.0 / 24));
        for (double start = SingleGates - 0.5; start < reach; start *= 2)
        {
            for (int i = 0; i < Octave.Order; i++)
                nodes.Add((start * Octave.GetAbscissa(i), start * Octave.GetWeight(i)));
        }
        return nodes;
    }
}
