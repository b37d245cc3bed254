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
        double[] parameters =
        [
            ring.CenterXMm.Value,
            ring.CenterYMm.Value,
            ring.RadiusMm.Value,
            ring.WidthMm.Value,
            ring.Peak.Value,
            ring.Background.Value,
        ];
        double[][] slopes =
        [
            .. places.Select(place =>
            {
                double[] row = new double[parameters.Length];
                RingFit.Residual(place, parameters, row);
                return row;
            }),
        ];
        double[] shares = [.. places.Select(_ => 1.0 / places.Count)];
        double radiusError = double.PositiveInfinity;
        for (int round = 0; round < Rounds; round++)
        {
            var information = new NormalEquations(parameters.Length);
            foreach (var (row, share) in slopes.Zip(shares))
                information.Add(0, [.. row.Select(slope => slope * Math.Sqrt(share))]);
            if (information.Inverse() is not { } covariance)
                break;

            // The multiplicative rule for an A-optimal design. The radius has half the variance of a centre, and counts
            // double.
            radiusError = Math.Sqrt(covariance[2, 2]);
            double[] gains =
            [
                .. slopes
                    .Select(row => covariance * Vector<double>.Build.Dense(row))
                    .Select(pull => Math.Sqrt(pull[0] * pull[0] + pull[1] * pull[1] + 2 * pull[2] * pull[2])),
            ];
            double total = shares.Zip(gains, (share, gain) => share * gain).Sum();
            shares = [.. shares.Zip(gains, (share, gain) => share * gain / total)];
        }
        return (shares, radiusError);
    }
}
