using MathNet.Numerics.LinearAlgebra;

namespace ApdEdge.Physics;

/// <summary>JᵀJ, Jᵀr and Σr², summed point by point, so that a fit of a million points keeps no Jacobian.</summary>
internal sealed class NormalEquations(int size)
{
    /// <summary>A parameter whose variance the others inflate by more than this is not determined.</summary>
    private const double MaxInflation = 1e12;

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

    /// <summary>Marquardt's step: with no damping Gauss and Newton's, and with much a short one downhill.</summary>
    public double[] Step(double damping)
    {
        // The tiny constant keeps a parameter that has no effect from making the system singular.
        double[] damped = [.. Curvature];
        for (int i = 0; i < size; i++)
            damped[i * size + i] = damped[i * size + i] * (1 + damping) + 1e-300;
        return new SmallSystem(damped, size).Solve(Gradient);
    }

    /// <summary>What an undamped step would take off Σr² if the model were linear.</summary>
    public double PromisedGain(double[] step) => SmallSystem.Dot(step, Gradient);

    /// <summary>(JᵀJ)⁻¹, or null if the data leave some combination of parameters open.</summary>
    public Matrix<double>? Inverse()
    {
        double[] scale = [.. Enumerable.Range(0, size).Select(i => Math.Sqrt(Curvature[i * size + i]))];
        if (!scale.All(value => value is > 0 and < double.PositiveInfinity))
            return null;
        var scaled = Matrix<double>.Build.Dense(size, size, (i, j) => Curvature[i * size + j] / (scale[i] * scale[j]));
        Matrix<double> inverse = scaled.Inverse();
        if (!inverse.Diagonal().All(inflation => inflation is > 0 and < MaxInflation))
            return null;
        return inverse.MapIndexed((i, j, value) => value / (scale[i] * scale[j]));
    }
}
