namespace ApdEdge.Physics;

/// <summary>Carries a calibration's covariance into Pph, to first order.</summary>
internal sealed class ErrorPropagation
{
    private const double RelativeStep = 1e-5;

    /// <summary>The step for a parameter that is 0.</summary>
    private const double LeastStep = 1e-15;

    private readonly Calibration calibration;
    private readonly DetectorResponse response;
    private readonly double[] parameters;

    /// <summary>The response with each trap parameter nudged in turn.</summary>
    private readonly Lazy<Nudge[]> nudges;

    public ErrorPropagation(Calibration calibration, double frequencyHz, DetectorResponse response)
    {
        this.calibration = calibration;
        this.response = response;
        parameters = calibration.Parameters();
        IEnumerable<int> trapPlaces = Enumerable.Range(
            Calibration.FirstTrapPlace,
            parameters.Length - Calibration.FirstTrapPlace
        );
        nudges = new(() => [.. trapPlaces.Select(place => Nudged(place, frequencyHz))]);
    }

    public double PhotonVariance(double click)
    {
        double[] gradient = Gradient(click);
        var covariance = calibration.Covariance!.Value;
        double variance = 0;
        for (int row = 0; row < gradient.Length; row++)
        {
            for (int column = 0; column < gradient.Length; column++)
                variance += gradient[row] * covariance[row * gradient.Length + column] * gradient[column];
        }
        return variance;
    }

    /// <summary>The derivatives of Pph = (Ps − Pdc)/(1 − Pdc) by each parameter.</summary>
    private double[] Gradient(double click)
    {
        double seed = response.SeedProbability(click);
        double notDark = 1 - calibration.DarkProbability;
        double byDark = (seed - 1) / (notDark * notDark);
        double ByTrap(Nudge nudge) => (nudge.Response.SeedProbability(click) - seed) / nudge.Step / notDark;
        return [byDark, .. nudges.Value.Select(ByTrap)];
    }

    private Nudge Nudged(int place, double frequencyHz)
    {
        double step = parameters[place] == 0 ? LeastStep : RelativeStep * Math.Abs(parameters[place]);
        double[] values = [.. parameters];
        values[place] += step;
        return new Nudge(step, new DetectorResponse(calibration.WithParameters(values), frequencyHz));
    }

    private sealed record Nudge(double Step, DetectorResponse Response);
}
