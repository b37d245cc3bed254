namespace ApdEdge.Physics;

/// <summary>A measured click probability beside the fitted one.</summary>
/// <param name="FrequencyHz">The gate frequency.</param>
/// <param name="Measured">Pc as measured.</param>
/// <param name="Model">Pc as fitted.</param>
/// <param name="Band">The half-width of the confidence band on <see cref="Deviation"/> (equation 44).</param>
public readonly record struct FittedPoint(double FrequencyHz, double Measured, double Model, double Band)
{
    /// <summary>(measured − model) / measured.</summary>
    public double Deviation => (Measured - Model) / Measured;
}

/// <summary>The points of one flux.</summary>
/// <param name="MeanPhotonNumber">The flux.</param>
/// <param name="Seed">The fitted Ps.</param>
/// <param name="PhotonProbability">
/// Pph from the fitted Ps. That is the mean over the frequencies of equation 28, weighted by what each tells: near the
/// critical frequency, a plain mean would be all noise.
/// </param>
/// <param name="Points">By frequency.</param>
/// <param name="Parameters">The parameters that shape this curve.</param>
public sealed record SweepCurve(
    double MeanPhotonNumber,
    Estimate Seed,
    double PhotonProbability,
    IReadOnlyList<FittedPoint> Points,
    int Parameters
)
{
    /// <summary>−ln(1 − Pph)/μ; NaN in the dark.</summary>
    public double Efficiency => MeanPhotonNumber > 0 ? Exact.Hazard(PhotonProbability) / MeanPhotonNumber : double.NaN;

    /// <summary>
    /// The variance that the fit explains over that which it leaves, and the value to exceed at 99.5 %; null with too
    /// few points.
    /// </summary>
    public (double Value, double Critical)? FTest()
    {
        int left = Points.Count - Parameters;
        double mean = Points.Average(point => point.Measured);
        if (left <= 0)
            return null;
        double explained = Points.Sum(point => Math.Pow(point.Model - mean, 2)) / (Parameters - 1);
        double unexplained = Points.Sum(point => Math.Pow(point.Measured - point.Model, 2)) / left;
        return (explained / unexplained, Critical.F(Parameters - 1, left));
    }
}
