namespace ApdEdge.Physics;

/// <summary>The best parameters found, and the equations there.</summary>
internal sealed record Minimum(double[] Parameters, NormalEquations Equations)
{
    public double SumOfSquares => Equations.SumOfSquares;
}

/// <summary>Levenberg and Marquardt's method on <see cref="NormalEquations"/>.</summary>
internal static class LeastSquares
{
    private const double FirstDamping = 1e-3;
    private const double LeastDampingAfterFailure = 1e-4;
    private const double HopelessDamping = 1e10;

    /// <summary>A step that promises less than this share of Σr² is not worth taking.</summary>
    private const double Converged = 1e-9;

    /// <summary>Minimises from a start; null if that is out of bounds.</summary>
    /// <param name="evaluate">Gives null for parameters that are out of bounds.</param>
    /// <param name="start">The first parameters.</param>
    /// <param name="maxSteps">The most steps to try.</param>
    /// <param name="leastGain">Two steps in a row that gain less than this share end it, as along a bound.</param>
    public static Minimum? Minimize(
        Func<double[], NormalEquations?> evaluate,
        double[] start,
        int maxSteps = 100,
        double leastGain = 0
    )
    {
        if (evaluate(start) is not { SumOfSquares: < double.PositiveInfinity } atStart)
            return null;

        var best = new Minimum(start, atStart);
        double damping = FirstDamping;
        int creepingSteps = 0;
        for (int step = 0; step < maxSteps; step++)
        {
            double[] change = best.Equations.Step(damping);
            if (best.Equations.PromisedGain(change) <= Converged * best.SumOfSquares && damping <= FirstDamping)
                break;

            double[] trial = [.. best.Parameters.Zip(change, (value, shift) => value + shift)];
            NormalEquations? atTrial = trial.All(double.IsFinite) ? evaluate(trial) : null;
            if (atTrial is not null && atTrial.SumOfSquares < best.SumOfSquares)
            {
                bool crept = atTrial.SumOfSquares > (1 - leastGain) * best.SumOfSquares;
                creepingSteps = crept ? creepingSteps + 1 : 0;
                best = new Minimum(trial, atTrial);
                damping /= 10;
            }
            else
            {
                damping = Math.Max(LeastDampingAfterFailure, damping * 10);
            }

            if (damping >= HopelessDamping || creepingSteps == 2)
                break;
        }
        return best;
    }
}
