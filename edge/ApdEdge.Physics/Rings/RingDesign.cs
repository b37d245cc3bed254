using MathNet.Numerics.LinearAlgebra;

namespace ApdEdge.Physics;

/// <summary>Where counting time tells most about a ring's centre and radius: on its flanks, all round.</summary>
public static class RingDesign
{
    /// <summary>
    /// The optimum itself is a handful of points, which would trust the ring's shape too far. These rounds stop short
    /// of it.
    /// </summary>
    private const int Rounds = 25;

    /// <summary>
    /// The share of the time for each place, and the radius's error that one second so shared would give alone.
    /// </summary>
    /// <param name="ring">The ring as known so far.</param>
    /// <param name="places">
    /// Each with the error that one second of counting gives there. Their values are not used.
    /// </param>
    public static (double[] Shares, double RadiusErrorMm) Share(Ring ring, IReadOnlyList<MapPoint> places)
    {
        double[][] slopes = [.. places.Select(place => Slopes(ring, place))];
        double[] shares = [.. places.Select(_ => 1.0 / places.Count)];
        double radiusError = double.PositiveInfinity;
        for (int round = 0; round < Rounds; round++)
        {
            if (Covariance(slopes, shares) is not { } covariance)
                break;
            radiusError = Math.Sqrt(RingParameters.From(covariance.Diagonal()).Radius);

            // The multiplicative rule for an A-optimal design.
            double[] grown = [.. shares.Zip(slopes, (share, row) => share * Gain(covariance, row))];
            double total = grown.Sum();
            shares = Array.ConvertAll(grown, share => share / total);
        }
        return (shares, radiusError);
    }

    private static double[] Slopes(Ring ring, MapPoint place)
    {
        double[] slopes = new double[RingParameters.Count];
        RingParameters.Of(ring).Residual(place, slopes);
        return slopes;
    }

    /// <summary>The ring's covariance after one second so shared; null if that would not determine it.</summary>
    private static Matrix<double>? Covariance(double[][] slopes, double[] shares)
    {
        var information = new NormalEquations(RingParameters.Count);
        foreach (var (row, share) in slopes.Zip(shares))
            information.Add(0, [.. row.Select(slope => slope * Math.Sqrt(share))]);
        return information.Inverse();
    }

    /// <summary>
    /// How much a place pulls on centre and radius. The radius has half the variance, and counts double.
    /// </summary>
    private static double Gain(Matrix<double> covariance, double[] slopes)
    {
        var pull = RingParameters.From(covariance * Vector<double>.Build.Dense(slopes));
        return Math.Sqrt(pull.CenterX * pull.CenterX + pull.CenterY * pull.CenterY + 2 * pull.Radius * pull.Radius);
    }
}
