using MathNet.Numerics.LinearAlgebra;

namespace ApdEdge.Physics;

/// <summary>JᵀJ, Jᵀr and Σr², summed point by point, so that a fit of a million points keeps no Jacobian.</summary>
internal sealed class NormalEquations(int size)
{
    public double[] Curvature { get; } = new double[size * size];

    public double[] Gradient { get; } = new double[size];

    public double SumOfSquares { get; private set; }

    /// <summary>Adds one weighted residual (measured − model), with the model's weighted derivatives.</summary>
    public void Add(double residual, ReadOnlySpan<double> derivatives)
    {
        SumOfSquares += residual * residual;
        for (int i = 0; i < size; i++)
        {
            if (derivatives[i] == 0)
                continue;
            Gradient[i] += residual * derivatives[i];
            SmallSystem.AddScaled(Curvature.AsSpan(i * size, size), derivatives[i], derivatives);
        }
    }

    /// <summary>(JᵀJ)⁻¹, or null if the data leave some combination of parameters open.</summary>
    public Matrix<double>? Inverse()
    {
        double[] scale = [.. Enumerable.Range(0, size).Select(i => Math.Sqrt(Curvature[i * size + i]))];
        if (!scale.All(value => value is > 0 and < double.PositiveInfinity))
            return null;
        var scaled = Matrix<double>.Build.Dense(size, size, (i, j) => Curvature[i * size + j] / (scale[i] * scale[j]));
        Matrix<double> inverse = scaled.Inverse();
        return inverse.Diagonal().All(value => value is > 0 and < 1e12)
            ? inverse.MapIndexed((i, j, value) => value / (scale[i] * scale[j]))
            : null;
    }
}

/// <summary>Levenberg and Marquardt's method on <see cref="NormalEquations"/>.</summary>
internal static class LeastSquares
{
    /// <summary>
    /// Minimises from a start. <paramref name="evaluate"/> returns null for parameters that are out of bounds.
    /// </summary>
    /// <remarks>
    /// Two steps in a row that gain less than the share <paramref name="leastGain"/> end it, as when it creeps along a
    /// bound.
    /// </remarks>
    public static (double[] Parameters, NormalEquations Equations)? Minimize(
        Func<double[], NormalEquations?> evaluate,
        double[] start,
        int maxSteps = 100,
        double leastGain = 0
    )
    {
        double[] best = start;
        if (evaluate(start) is not { SumOfSquares: < double.PositiveInfinity } current)
            return null;
        int n = start.Length;
        double damping = 1e-3;
        for (int step = 0, creeping = 0; step < maxSteps && damping < 1e10 && creeping < 2; step++)
        {
            double[] system = [.. current.Curvature];
            for (int i = 0; i < n; i++)
                system[i * n + i] = system[i * n + i] * (1 + damping) + 1e-300;
            double[] change = new SmallSystem(system, n).Solve(current.Gradient);
            double promised = change.Zip(current.Gradient, (a, b) => a * b).Sum();
            if (promised <= 1e-9 * current.SumOfSquares && damping <= 1e-3)
                break;
            double[] trial = [.. best.Zip(change, (a, b) => a + b)];
            if (
                trial.All(double.IsFinite)
                && evaluate(trial) is { } equations
                && equations.SumOfSquares < current.SumOfSquares
            )
                (best, current, damping, creeping) = (
                    trial,
                    equations,
                    damping / 10,
                    equations.SumOfSquares > (1 - leastGain) * current.SumOfSquares ? creeping + 1 : 0
                );
            else
                damping = Math.Max(1e-4, damping * 10);
        }
        return (best, current);
    }
}
