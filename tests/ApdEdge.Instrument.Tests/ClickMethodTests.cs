using System.Text;
using System.Text.Json;
using ApdEdge.Physics;
using ApdEdge.Storage;

namespace ApdEdge.Instrument.Tests;

/// <summary>The method clicks on the whole bench, whose calibration is wrong for the simulated detector.</summary>
public class ClickMethodTests
{
    private const string PowerLaw = "Simulation:Detector=power-law";
    private const string GateLevel = "Simulation:Physics=gate-level";

    private static readonly double CrestHz = 6e6 * (1 - Math.Exp(-0.169 * 0.02));

    [Theory]
    [InlineData("auto", CorrectionMethod.Clicks)]
    [InlineData("clicks", CorrectionMethod.Clicks)]
    [InlineData("calibration", CorrectionMethod.Calibration)]
    public async Task Setting_chooses_the_method_and_the_calibration_is_always_reported(
        string choice,
        CorrectionMethod used
    )
    {
        await using var bench = new TestBench($"{PowerLaw} Detector:Method={choice}");

        ScanJob scan = await OnTheCrestAsync(bench, samples: 20);

        bench.Export.Write(scan.RunId, bench.Folder["out"]);
        CsvRow point = CsvRow.Parse(File.ReadAllText(bench.Folder["out/points.csv"])).Single();
        double rate = point["photon_rate_hz"];
        Assert.Equal(used.ToText(), point.Text("method"));
        Assert.InRange(point["calibrated_photon_rate_hz"] / CrestHz, 0.3, 0.5);
        Assert.Equal(used == CorrectionMethod.Clicks, Math.Abs(rate / CrestHz - 1) < 0.02);
        Assert.Equal(used == CorrectionMethod.Clicks ? "ok" : "cross-check-failed", point.Text("quality"));
        Assert.Equal(scan.Maps.PhotonRate.Values[0, 0], rate, tolerance: 0.1);
        Assert.StartsWith("failed: the calibration finds", (string)bench.Read("apd/CrossCheck")!);
    }

    [Theory]
    [InlineData(1)]
    [InlineData(2)]
    [InlineData(3)]
    public async Task Scan_in_steady_light_has_no_flag_and_shows_what_it_learned(int seed)
    {
        await using var bench = new TestBench($"{GateLevel} Simulation:Seed={seed}");

        ScanJob scan = await bench.ScanAsync(samples: 2);

        ScanResult exported = bench.Export.Write(scan.RunId, bench.Folder["out"]);
        Assert.Equal(Quality.Ok, scan.Maps.AllFlags);
        Assert.Equal(scan.Maps.PhotonRate.Values, exported.Maps.PhotonRate.Values);
        JsonElement summary = JsonElement.Parse(File.ReadAllText(bench.Folder["out/summary.json"]));
        Assert.Equal(144, summary.GetProperty("points_from_clicks").GetInt32());
        Close.Relative(0.578, summary.GetProperty("afterpulses").GetProperty("probability").GetDouble(), 0.03);
        Assert.True(File.Exists(bench.Folder["out/afterpulses.png"]));
    }

    [Fact]
    public async Task Stored_point_takes_under_2_kB_and_has_no_clicks()
    {
        await using var bench = new TestBench(GateLevel);
        ScanJob scan = await OnTheCrestAsync(bench, samples: 10);

        CountWindow[] samples = [.. bench.Journal.Points(scan.RunId).Single().Samples];

        Assert.All(samples, sample => Assert.Null(sample.ClickGates));
        Assert.NotNull(samples[^1].Afterpulses);
        Assert.InRange(Encoding.UTF8.GetByteCount(WindowJson.ToText(samples)), 1, 2000);
    }

    [Fact]
    public async Task Dark_count_finds_the_dark_probability_that_the_calibration_had_wrong()
    {
        using var folder = new ScratchFolder();
        File.WriteAllBytes(
            folder["warm.json"],
            CalibrationWriter.ToBytes(BuiltInCalibrations.Id201At20 with { DarkProbability = 5e-4 })
        );
        await using var bench = new TestBench($"{GateLevel} Simulation:Detector={folder["warm.json"]}");
        bench.Set("calibration/Dark", true);

        Calibration found = (await bench.CalibrateAsync()).Calibration;
        bench.Set("calibration/Apply");

        Close.Absolute(5e-4, found.DarkProbability, 4 * found.ParameterErrors()![0]);
        Assert.InRange(found.ParameterErrors()![0] / 5e-4, 0.003, 0.008);
        Close.Relative(CrestHz, (await OnTheCrestAsync(bench, samples: 10)).Maps.PhotonRate.Values[0, 0], 0.01);
    }

    [Fact]
    public async Task Dark_count_is_refused_without_the_gates_of_the_clicks()
    {
        await using var bench = new TestBench();
        bench.Set("calibration/Dark", true);
        Assert.Contains(
            "each click's gate",
            Assert.Throws<InputException>(() => bench.Set("calibration/Start")).Message
        );
    }

    [Theory]
    [InlineData(0, "too few")]
    [InlineData(1, "saturated")]
    public void Dark_count_of_a_dead_or_a_blinded_detector_is_refused(int clicksPerGate, string cause)
    {
        var dark = new DarkCount(new Gating(6e6, 0));
        long[] gates = [.. Enumerable.Range(0, 600_000 * clicksPerGate).Select(gate => (long)gate)];
        dark.Add(new CountWindow(600_000, gates.Length) { ClickGates = gates });
        Assert.Contains(
            cause,
            Assert.Throws<InputException>(() => dark.Conclude(BuiltInCalibrations.Id201At20, true)).Message
        );
    }

    [Theory]
    [InlineData(6, 1, "gated at 1 MHz")]
    [InlineData(1, 600, "dead time of 10")]
    public void Dark_count_at_another_gating_is_refused(int everyNthGate, int deadGates, string cause)
    {
        var random = new Random(1);
        var windows = new ClickWindows(
            new CountingSetup(new(6e6, 1, 0), 2, new(BuiltInCalibrations.Id201At20)).Request(0) with
            {
                WithClickGates = true,
            },
            binShift: 0
        );
        for (
            long gate = 0;
            gate < 12_000_000;
            gate += everyNthGate * (deadGates + (long)(-1000 * Math.Log(1 - random.NextDouble())))
        )
            windows.Add(gate);
        var dark = new DarkCount(new Gating(6e6, 0));
        dark.Add(windows.Close());

        Assert.Contains(
            cause,
            Assert.Throws<InputException>(() => dark.Conclude(BuiltInCalibrations.Id201At20, true)).Message
        );
    }

    [Fact]
    public async Task Near_saturation_the_calibration_serves()
    {
        await using var bench = new TestBench($"{GateLevel} Simulation:Ring:Peak=10 Detector:SampleTime=0.1");
        bench.Export.Write((await OnTheCrestAsync(bench, samples: 3)).RunId, bench.Folder["out"]);
        Assert.Equal(
            "calibration",
            CsvRow.Parse(File.ReadAllText(bench.Folder["out/points.csv"])).Single().Text("method")
        );
    }

    [Theory]
    [InlineData(true, false)]
    [InlineData(false, true)]
    public void Moving_stage_and_lost_pulses_teach_nothing(bool moved, bool lost)
    {
        var learner = new WindowLearner(new Gating(6e6, 0));
        long[] gates = [.. new LearningRig(LearningRig.Named("id201-20"), 1).Shine(2e4).Play(1)];
        var window = new CountWindow(6_000_000, gates.Length) { ClickGates = gates };

        Assert.Null(learner.Measure(window with { StageMoved = moved, PulsesLost = lost }).Afterpulses);
        Assert.NotNull(learner.Measure(window).Afterpulses);
    }

    [Theory]
    [InlineData("", false, true)]
    [InlineData("", true, false)]
    [InlineData("Detector:Efficiency=0.25", false, false)]
    [InlineData("Trigger:Prescale=16", false, false)]
    public async Task What_was_learned_serves_the_next_start_with_the_same_settings(
        string change,
        bool damaged,
        bool serves
    )
    {
        await using var first = new TestBench(PowerLaw);
        await OnTheCrestAsync(first, samples: 5);
        await first.StopAsync();
        string stored = Directory.GetFiles(first.Folder["learned"]).Single();
        if (damaged)
            File.WriteAllBytes(stored, File.ReadAllBytes(stored)[..^8]);

        // A point of 1 ms is too short to learn from.
        await using var next = new TestBench(
            $"{PowerLaw} Data:Directory={first.Folder.Root} Detector:SampleTime=1ms {change}"
        );
        ScanJob scan = await OnTheCrestAsync(next, samples: 1);

        Assert.Equal(serves, next.Journal.Points(scan.RunId).Single().Samples[0].Seeds.Gates > 0);
    }

    private static Task<ScanJob> OnTheCrestAsync(TestBench bench, int samples) =>
        bench.ScanAsync("7.6", "-0.4", samples);
}
