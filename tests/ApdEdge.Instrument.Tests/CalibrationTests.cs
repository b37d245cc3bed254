using ApdEdge.Physics;
using ApdEdge.Simulation;
using ApdEdge.Storage;

namespace ApdEdge.Instrument.Tests;

public class CalibrationTests
{
    private const string GateLevel = "Simulation:Physics=gate-level Simulation:Detector=id201-20 ";

    [Fact]
    public async Task Sweep_finds_a_detector_it_is_not_told_and_is_applied_only_on_request()
    {
        await using var bench = new TestBench("Simulation:Detector=id201-25 Detector:Efficiency=0.25");
        bench.Set("calibration/Model", "published");
        bench.Set("calibration/NextName", "december");
        Calibration found = (await bench.CalibrateAsync()).Calibration;
        Assert.All(
            BuiltInCalibrations.Id201At25.Parameters().Zip(found.Parameters(), found.ParameterErrors()!),
            entry => Close.Absolute(entry.First, entry.Second, 4 * entry.Third)
        );
        Assert.Equal(
            ("id201-20", Quality.OtherDetectorSettings),
            (bench.Read("apd/Calibration"), (await SampleAsync(bench)).Result.Quality & Quality.OtherDetectorSettings)
        );

        bench.Set("calibration/Apply");
        Sample sample = await SampleAsync(bench);
        Assert.Equal(
            ("december", Quality.Ok, 6e6),
            (bench.Read("apd/Calibration"), sample.Result.Quality, sample.FrequencyHz)
        );
        Assert.Equal("december", new BenchMemory(bench.Folder.Root).Recall(IBenchMemory.Calibration));
        Assert.Contains(
            "ever overwritten",
            Assert.Throws<InputException>(() => bench.Set("calibration/NextName", "December")).Message
        );
        Assert.Throws<InputException>(() => bench.Set("calibration/NextName", "../out"));
    }

    [Fact]
    public async Task Manual_light_is_asked_for_and_an_abort_puts_the_bench_back()
    {
        await using var bench = new TestBench("Attenuator:Driver=manual Simulation:Ring:Peak=0");
        bench.Set("calibration/Start");
        foreach (string request in new[] { "Block the light.", "Set the light to 0.002 photons per gate." })
        {
            await bench.UntilAsync(() => request.Equals(bench.Read("calibration/Request")));
            Assert.Equal(DeviceState.Standby, bench.Read("calibration/State"));
            bench.Set("calibration/Continue");
        }
        await bench.UntilAsync(() => bench.Read("calibration/Request") is "Set the light to 0.0072 photons per gate.");
        Assert.Contains("calibration 1", Assert.Throws<InputException>(() => bench.Set("scan/Start")).Message);
        Assert.Null(bench.Read("apd/PhotonRate"));
        bench.Set("calibration/Abort");
        await bench.UntilAsync("calibration", DeviceState.On);
        Assert.Equal(
            (RunState.Aborted, 38),
            (bench.Journal.Calibrations.Calibration(1).State, bench.Journal.Calibrations.Sweep(1).Count)
        );
        Assert.InRange((await SampleAsync(bench)).Result.PhotonRateHz, -300, 300);
    }

    [Theory]
    [InlineData(1)]
    [InlineData(2)]
    [InlineData(3)]
    public async Task Quick_calibration_takes_under_a_minute_and_gives_the_ring_within_2_percent(int seed)
    {
        await using var bench = new TestBench(GateLevel + $"Detector:Calibration=id201-25 Simulation:Seed={seed}");
        TimeProvider clock = bench.Host.Get<Bench>().Clock;
        long start = clock.GetTimestamp();
        bench.Set("calibration/Quick", true);
        Assert.False((await bench.CalibrateAsync()).IsPoor);
        Assert.InRange(clock.GetElapsedTime(start).TotalSeconds, 50, 60);
        bench.Set("calibration/Apply");
        double rate = (await bench.ScanAsync("7.6", "-0.4", samples: 60)).Maps.PhotonRate.Values[0, 0],
            truth = 6e6 * (1 - Math.Exp(-0.169 * 0.02));
        Console.WriteLine($"ring after a quick calibration: {100 * (rate / truth - 1):F2} %");
        Close.Relative(truth, rate, 0.02);
        Assert.StartsWith("agrees", (string)bench.Read("apd/CrossCheck")!);
    }

    [Fact]
    public async Task Published_physics_says_that_it_has_no_gate_history()
    {
        await using var bench = new TestBench();
        bench.Set("calibration/Quick", true);
        Assert.Contains("no gate history", Assert.Throws<InputException>(() => bench.Set("calibration/Start")).Message);
        Assert.StartsWith("unavailable", (string)bench.Read("apd/CrossCheck")!);
        Assert.True(double.IsNaN((await SampleAsync(bench)).QuietPhotonRateHz.Value));
    }

    [Fact]
    public async Task Unsuitable_calibration_raises_the_alarm()
    {
        await using var bench = new TestBench(GateLevel + "Detector:Method=calibration");
        bench.Set("apd/Start");
        await bench.UntilAsync(() =>
            bench.Read("apd/Status") is string status && status.Contains("cross-check failed")
        );
        Assert.Equal(DeviceState.Alarm, bench.Read("apd/State"));
    }

    [Theory]
    [InlineData(0, 1.1)]
    [InlineData(0, 0.9)]
    [InlineData(0.02, 1.1)]
    [InlineData(0.02, 0.9)]
    public void Hour_without_drift_raises_no_alarm_and_a_drift_of_10_percent_does_within_a_minute(
        double flux,
        double drift
    )
    {
        Calibration known = BuiltInCalibrations.Id201At20 with { Model = DetectorModel.GateExact };
        var check = new CrossCheck(new Corrector(known, 6e6));
        int SecondsToAlarm(Calibration truth, int most)
        {
            var detector = new GateLevelDetector(new(truth), 6e6);
            detector.Restart(SimulatedCounter.RandomFor(1, most), flux);
            var windows = new ClickWindows(new CountingSetup(new(6e6, 1, 0), 1, new(known)).Request(0), binShift: 0);
            int seconds = 0;
            for (; seconds < most && !check.Failed; seconds++)
            {
                detector.Play(6_000_000, flux, windows.Add, default);
                check.Add(windows.Close());
            }
            return seconds;
        }

        Assert.Equal((3605, false), (SecondsToAlarm(known, 3605), check.Failed));
        Assert.InRange(
            SecondsToAlarm(
                known with
                {
                    Traps = [known.Traps[0] with { QSeconds = drift * known.Traps[0].QSeconds }],
                },
                100
            ),
            1,
            60
        );
    }

    [Fact]
    public async Task Old_calibration_other_frequency_and_other_dead_time_are_flagged()
    {
        using var folder = new ScratchFolder();
        File.WriteAllBytes(
            folder["old.json"],
            CalibrationWriter.ToBytes(
                BuiltInCalibrations.Id201At20 with
                {
                    Date = DateTimeOffset.UtcNow.AddDays(-190),
                },
                _ => { }
            )
        );
        await using var old = new TestBench($"Detector:Calibration={folder["old.json"]} Trigger:Prescale=300");
        Assert.Equal(Quality.OldCalibration | Quality.OutsideFrequencyRange, (await SampleAsync(old)).Result.Quality);
        Assert.Equal(190 * 86_400.0, old.Read("calibration/Age"));

        await using var dead = new TestBench(
            "Simulation:Physics=gate-level Simulation:Detector=id201-20-10us Simulation:Ring:Radius=0"
        );
        await SampleAsync(dead);
        Assert.Contains("shortest gap between clicks is 10 µs", (string)dead.Read("apd/Status")!);
    }

    private static async Task<Sample> SampleAsync(TestBench bench)
    {
        bench.Set("apd/Start");
        return (await bench.Host.Get<BenchOperations>().FreshSampleAsync(default))!;
    }
}
