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
        return new CountWindow(
            gates,
            (long)
                Math.Clamp(
                    Draw(mean, statistics.CountVariance(steady.Click, gates)),
                    0,
                    gates / model.Gating.RecoveryGates
                )
        );
    }

    private double Draw(double mean, double variance)
    {
        if (mean * mean > 25 * variance && (variance <= mean || mean > 1e6))
            return Math.Floor(Normal.Sample(random, mean, Math.Sqrt(variance)) + random.NextDouble());
        // A Poisson count with a gamma-distributed mean is never negative, and has any variance above its mean.
        double excess = variance - mean;
        double level = excess > 1e-6 * mean ? Gamma.Sample(random, mean * mean / excess, mean / excess) : mean;
        return level > 0 ? Poisson.Sample(random, level) : 0;
    }
}
