using ApdEdge.Simulation;

namespace ApdEdge.Physics.Tests;

/// <summary>A detector and a light drawn by chance: traps, dead time, recovery, drift and flicker.</summary>
internal sealed class RandomBench(int seed)
{
    private const int Seconds = 5;

    private readonly Random random = SimulatedCounter.RandomFor(seed, 12);

    /// <summary>After a dark count, each second's result with its truth.</summary>
    public static (ClickRate Result, double Truth)[] Results(int seed)
    {
        var bench = new RandomBench(seed);
        TrueDetector detector = bench.Detector();
        Flicker flicker = bench.Light();
        double rate = bench.Between(1e3, 2e5);
        double driftPerSecond = bench.OneIn(2) ? 0.02 * (bench.random.NextDouble() - 0.5) : 0;

        LearningRig rig = new LearningRig(detector, seed).CountInTheDark();
        (ClickRate, double) Second(int second) =>
            (rig.Shine(rate, flicker, LearningRig.Scaled(detector, 1 + driftPerSecond * second)).Measure(1), rate);
        return [.. Enumerable.Range(1, Seconds).Select(Second)];
    }

    private TrueDetector Detector()
    {
        double deadTimeSeconds = OneIn(2) ? 0 : Between(0.5e-6, 20e-6);
        int firstGate = new Gating(LearningRig.FrequencyHz, deadTimeSeconds).RecoveryGates;
        double strength = Between(0.05, 0.7);
        double shortest = Math.Max(0.5e-6, deadTimeSeconds);
        bool isPowerLaw = OneIn(4);
        (double, double)[] shape =
        [
            .. Enumerable.Range(0, random.Next(1, 4)).Select(_ => (Between(0.03, 1), Between(shortest, 40e-6))),
        ];

        Calibration calibration = BuiltInCalibrations.Id201At20 with
        {
            DarkProbability = Between(2e-5, 3e-4),
            DeadTimeSeconds = deadTimeSeconds,
            Traps = isPowerLaw ? [] : [.. UnrulyDetectors.TrapsOf(strength, firstGate, shape)],
            Covariance = null,
        };
        return new TrueDetector(calibration)
        {
            PowerLaw = isPowerLaw ? UnrulyDetectors.PowerLawOf(strength, Between(1, 1.6), lastGate: 1200) : null,
            Refills = OneIn(4),
            RecoverySeconds = OneIn(4) ? Between(0.2e-6, 2e-6) : 0,
        };
    }

    private Flicker Light() =>
        OneIn(4)
            ? new Flicker(Between(0.05, 0.9), Between(50, 2e4), OneIn(2) ? FlickerShape.Sine : FlickerShape.Blinking)
            : default;

    private bool OneIn(int cases) => random.Next(cases) == 0;

    /// <summary>Even on a logarithmic scale.</summary>
    private double Between(double low, double high) => low * Math.Pow(high / low, random.NextDouble());
}
