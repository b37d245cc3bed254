using ApdEdge.Instrument;
using ApdEdge.Physics;
using MathNet.Numerics.Distributions;

namespace ApdEdge.Simulation;

/// <summary>
/// Draws each window's count around the published model's steady state, with the variance that bursts give.
/// </summary>
internal sealed class PublishedDetector(Calibration truth, double frequencyHz) : ISimulatedDetector
{
    private readonly ForwardModel model = new(truth with { Model = DetectorModel.Published }, frequencyHz);
    private readonly CountStatistics statistics = new(truth, frequencyHz);
    private Random random = Random.Shared;
    private (double Flux, double Click) steady = (double.NaN, 0);

    public void Restart(Random source, double meanPhotonNumber) => random = source;

    public CountWindow Count(long gates, double meanPhotonNumber, CancellationToken cancellation)
    {
        if (steady.Flux != meanPhotonNumber)
            steady = (meanPhotonNumber, model.ClickProbability(meanPhotonNumber));
        double mean = model.Gating.CountRateHz(steady.Click) * gates / frequencyHz;
        double variance = statistics.CountVariance(steady.Click, gates);
        long mostClicks = gates / model.Gating.RecoveryGates;
        double clicks = Math.Clamp(Draw(mean, variance), 0, mostClicks);
        return new CountWindow(gates, (long)clicks);
    }

    private double Draw(double mean, double variance)
    {
        bool fiveSigmasAboveZero = mean * mean > 25 * variance;
        bool poissonIsTooWideOrSlow = variance <= mean || mean > 1e6;
        return fiveSigmasAboveZero && poissonIsTooWideOrSlow ? DrawNormal(mean, variance) : DrawPoisson(mean, variance);
    }

    /// <summary>It rounds up or down at random, which keeps the mean.</summary>
    private double DrawNormal(double mean, double variance)
    {
        double count = Normal.Sample(random, mean, Math.Sqrt(variance));
        return Math.Floor(count + random.NextDouble());
    }

    /// <summary>
    /// A Poisson count with a gamma-distributed mean is never negative, and has any variance above its mean.
    /// </summary>
    private double DrawPoisson(double mean, double variance)
    {
        double excess = variance - mean;
        double level = mean;
        if (excess > 1e-6 * mean)
            level = Gamma.Sample(random, shape: mean * mean / excess, rate: mean / excess);
        return level > 0 ? Poisson.Sample(random, level) : 0;
    }
}
