namespace ApdEdge.Physics;

/// <summary>Carries a calibration's covariance into Pph, to first order.</summary>
internal sealed class ErrorPropagation(Calibration calibration, double frequencyHz)
{
    private const double RelativeStep = 1e-5;

    private readonly double[] parameters = calibration.Parameters();

    /// <summary>The response as it is, then with each trap parameter nudged.</summary>
    private readonly Lazy<DetectorResponse[]> responses = new(() =>
    {
        double[] values = calibration.Parameters();
        return
        [
            .. values.Select(
                (_, nudged) =>
                    new DetectorResponse(
                        calibration.WithParameters([
                            .. values.Select((value, i) => i == nudged && i > 0 ? value + Step(value) : value),
                        ]),
                        frequencyHz
                    )
            ),
        ];
    });

    public double PhotonVariance(double click)
    {
        int n = parameters.Length;
        double seed = responses.Value[0].SeedProbability(click),
            lit = 1 - calibration.DarkProbability;
        double[] gradient = new double[n];
        gradient[0] = (seed - 1) / (lit * lit);
        for (int i = 1; i < n; i++)
            gradient[i] = (responses.Value[i].SeedProbability(click) - seed) / Step(parameters[i]) / lit;
        return calibration
            .Covariance!.Value.Select((covariance, cell) => gradient[cell / n] * covariance * gradient[cell % n])
            .Sum();
    }

    private static double Step(double value) => value == 0 ? 1e-15 : RelativeStep * Math.Abs(value);
}
