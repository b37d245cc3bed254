using ApdEdge.Instrument;
using ApdEdge.Physics;
using ApdEdge.Simulation;
using ApdEdge.Storage;

namespace ApdEdge.Cli;

/// <summary>Chooses the bench's parts from the settings.</summary>
internal static class BenchAssembly
{
    public static CountingSetup FirstSetup(BenchSettings settings, CalibrationStore calibrations) => new(
        new TriggerSetting(settings.Get(Keys.LaserFrequency), (int)settings.Get(Keys.Prescale), settings.Get(Keys.GateDelay)),
        settings.Get(Keys.SampleTime), calibrations.Configure(settings.Get(Keys.Calibration)!));

    public static Bench Build(BenchSettings settings, CalibrationStore calibrations, CountingSetup first, Func<Calibration> inUse)
    {
        var options = new SimulationOptions
        {
            Physics = settings.Get(Keys.Physics) == "gate-level" ? DetectorPhysics.GateLevel : DetectorPhysics.Published,
            Detector = settings.Get(Keys.TrueDetector) is { } name ? calibrations.Resolve(name) : null,
            Speed = settings.Get(Keys.Speed) ?? double.PositiveInfinity,
            Seed = settings.Get(Keys.Seed) ?? Random.Shared.Next(),
            Ring = new(settings.Get(Keys.RingCenterX), settings.Get(Keys.RingCenterY), settings.Get(Keys.RingRadius), settings.Get(Keys.RingWidth), settings.Get(Keys.RingPeak)),
            PeakDelaySeconds = settings.Get(Keys.PeakDelay),
        };
        SimulatedCounter.Build(options.Physics, options.Detector ?? first.Calibration, first.FrequencyHz);

        var clock = new SimulatedClock(options.Speed);
        var trigger = new SimulatedTrigger();
        trigger.Check(first.Trigger);
        var stage = new SimulatedStage(clock, Limits(settings), settings.Get(Keys.StageSpeed), settings.Get(Keys.StageSettling));
        var optics = new SimulatedOptics(options, () => stage.Position, () => trigger.Setting);
        var counter = new SimulatedCounter(options, clock, optics.MeanPhotonNumber, () => options.Detector ?? inUse());
        Dictionary<string, string> identity = settings.Identity;
        identity[Keys.Seed.Key] = options.Seed.ToString();
        return new Bench(trigger, counter, stage, clock, identity);
    }

    private static StageLimits Limits(BenchSettings settings)
    {
        Bounds Axis(Setting<double> min, Setting<double> max) => settings.Get(min) <= settings.Get(max)
            ? new Bounds(Dimension.Length, settings.Get(min), settings.Get(max))
            : throw new InputException($"{min.Key} is above {max.Key}.");
        return new StageLimits(Axis(Keys.StageXMin, Keys.StageXMax), Axis(Keys.StageYMin, Keys.StageYMax), settings.Get(Keys.StageTolerance));
    }
}
