using ApdEdge.Bridge;
using ApdEdge.Instrument;
using ApdEdge.Physics;
using ApdEdge.Simulation;
using ApdEdge.Storage;

namespace ApdEdge.Cli;

/// <summary>Chooses the bench's parts from the settings.</summary>
internal static class BenchAssembly
{
    public static CountingSetup FirstSetup(BenchSettings settings, CalibrationStore calibrations) =>
        new(
            new TriggerSetting(
                settings.Get(Keys.LaserFrequency),
                (int)settings.Get(Keys.Prescale),
                settings.Get(Keys.GateDelay)
            ),
            settings.Get(Keys.SampleTime),
            calibrations.Configure(settings.CalibrationName(), warning =>
                Console.Error.WriteLine($"warning: {warning}")
            )
        );

    public static Bench Build(
        BenchSettings settings,
        CalibrationStore calibrations,
        CountingSetup first,
        Func<Acquisition> inUse
    )
    {
        var options = new SimulationOptions
        {
            Physics =
                settings.Get(Keys.Physics) == "gate-level" ? DetectorPhysics.GateLevel : DetectorPhysics.Published,
            Detector = settings.Get(Keys.TrueDetector) is { } name ? calibrations.Resolve(name) : null,
            Speed = settings.Get(Keys.Speed) ?? double.PositiveInfinity,
            Seed = settings.Get(Keys.Seed) ?? Random.Shared.Next(),
            Ring = new(
                settings.Get(Keys.RingCenterX),
                settings.Get(Keys.RingCenterY),
                settings.Get(Keys.RingRadius),
                settings.Get(Keys.RingWidth),
                settings.Get(Keys.RingPeak)
            ),
            PeakDelaySeconds = settings.Get(Keys.PeakDelay),
            LightEvery = (int)settings.Get(Keys.LightEvery),
        };
        string driver = settings.Get(Keys.CounterDriver);
        bool simulatedLight = driver is "simulated" or "verilator";
        if (simulatedLight)
            SimulatedCounter.Build(
                driver == "verilator" ? DetectorPhysics.GateLevel : options.Physics,
                options.Detector ?? first.Calibration,
                first.FrequencyHz
            );

        var clock = new SimulatedClock(options.Speed);
        var real = new Instruments(settings);
        IStage stage = real.Stage(Limits(settings))
            ?? new SimulatedStage(
                clock,
                Limits(settings),
                settings.Get(Keys.StageSpeed),
                settings.Get(Keys.StageSettling)
            );
        double drift = settings.Get(Keys.RingDrift);
        var optics = new SimulatedOptics(
            options,
            () => stage.Position with { XMm = stage.Position.XMm - drift * clock.Seconds },
            () => inUse().Gates
        );
        Calibration Truth() => options.Detector ?? inUse().InEffect.Calibration;
        ICounter counter = driver switch
        {
            "simulated" when options.Physics == DetectorPhysics.GateLevel => new SimulatedGateCounter(
                options,
                clock,
                optics.MeanPhotonNumber,
                Truth
            ),
            "simulated" => new SimulatedCounter(options, clock, optics.MeanPhotonNumber, Truth),
            "gpio" => Gpio(settings),
            _ => new WindowCounter(
                Port(
                    settings,
                    new SimulatedPulseTrain(options, optics, Truth, () => inUse().Gates.GateFrequencyHz).Fill,
                    first.Trigger
                ),
                new Acceptance(settings.Get(Keys.AcceptDelay), settings.Get(Keys.AcceptWidth))
            ),
        };
        ITrigger trigger = (settings.Get(Keys.TriggerDriver), counter) switch
        {
            ("counter", SimulatedCounter) => new SimulatedTrigger(),
            ("counter", WindowCounter bridge) => new Prescaler(bridge, GateMode.Divide, settings.Get(Keys.GateWidth)),
            ("internal", WindowCounter bridge) => new Prescaler(
                bridge,
                GateMode.Internal,
                settings.Get(Keys.GateWidth)
            ),
            ("dg645", _) => real.DelayGenerator(),
            ("internal", _) => throw new InputException(
                "Trigger:Driver=internal needs the FPGA bridge as the counter."
            ),
            _ => new ExternalTrigger(first.Trigger),
        };
        Dictionary<string, string> identity = settings.Identity;
        if (simulatedLight)
            identity[Keys.Seed.Key] = options.Seed.ToString();
        return new Bench(trigger, counter, stage, driver == "simulated" ? clock : TimeProvider.System, identity)
        {
            Detector = settings.Detector(),
            DelayAsync =
                driver == "simulated"
                    ? (seconds, cancellation) => clock.WaitUntilAsync(clock.Seconds + seconds, cancellation).AsTask()
                    : Bench.RealDelayAsync,
            Generator = (real.Generator(), counter) switch
            {
                ({ } outside, WindowCounter bridge) => new FollowedGenerator(outside, bridge),
                (null, WindowCounter bridge) => new Prescaler(bridge, GateMode.Internal, settings.Get(Keys.GateWidth)),
                (null, SimulatedCounter) => new SimulatedTrigger(),
                (var outside, _) => outside,
            },
            Attenuator = real.Attenuator()
                ?? (
                    !simulatedLight ? new ManualAttenuator(null)
                    : settings.Get(Keys.AttenuatorDriver) == "manual"
                        ? new ManualAttenuator(new SimulatedAttenuator(optics))
                    : new SimulatedAttenuator(optics)
                ),
        };
    }

    private static GpioCounter Gpio(BenchSettings settings)
    {
        int pin = settings.Get(Keys.GpioPin)
            ?? throw new InputException(
                "Counter:Driver=gpio needs Counter:Pin, the GPIO line that the pulses come in on."
            );
        return new GpioCounter(pin, () => GpioChips.OpenEdges(settings.Get(Keys.GpioChip), pin), TimeProvider.System);
    }

    private static IBridgePort Port(BenchSettings settings, Action<byte[]> detector, TriggerSetting trigger)
    {
        string? address = settings.Get(Keys.CounterAddress);
        if (settings.Get(Keys.CounterDriver) == "spi")
            return SpiPort.At(
                address ?? "/dev/spidev0.0",
                settings.Get(Keys.SpiClock),
                settings.Get(Keys.GpioChip),
                settings.Get(Keys.GpioPin)
            );
        if (settings.Get(Keys.CounterDriver) == "uart")
            return new UartPort(address ?? "/dev/ttyUSB1", TimeSpan.FromMilliseconds(300));

        var board = new VerilatedBoard(address ?? VerilatedBoard.DefaultProgram, detector);
        if (settings.Get(Keys.TriggerDriver) == "counter")
            board.SetLaser(trigger.LaserFrequencyHz);
        else if (settings.Get(Keys.TriggerDriver) != "internal")
            board.SetOutsideGate(trigger.GateFrequencyHz);
        return new VerilatedPort(board, () => new VerilatedSpi(board));
    }

    private static StageLimits Limits(BenchSettings settings)
    {
        Bounds Axis(Setting<double> min, Setting<double> max) =>
            settings.Get(min) <= settings.Get(max)
                ? new Bounds(Dimension.Length, settings.Get(min), settings.Get(max))
                : throw new InputException($"{min.Key} is above {max.Key}.");
        return new StageLimits(
            Axis(Keys.StageXMin, Keys.StageXMax),
            Axis(Keys.StageYMin, Keys.StageYMax),
            settings.Get(Keys.StageTolerance)
        );
    }
}
