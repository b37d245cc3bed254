using ApdEdge.Physics;

namespace ApdEdge.Instrument.Tests;

public class AutonomousScanTests
{
    private static readonly (Func<Ring, Estimate> Of, double Truth)[] Shape =
    [
        (ring => ring.CenterXMm, 0.6),
        (ring => ring.CenterYMm, -0.4),
        (ring => ring.RadiusMm, 7),
    ];

    [Theory]
    [InlineData(1.5)]
    [InlineData(0.5)]
    public async Task Adaptive_scan_of_3_minutes_beats_a_raster_of_6_and_its_errors_cover_the_truth(double width)
    {
        List<Ring> adaptive = [],
            raster = [];
        await Parallel.ForAsync(1, 51, new ParallelOptions { MaxDegreeOfParallelism = 2 }, async (seed, _) =>
        {
            await using var bench = new TestBench(
                $"Simulation:Seed={seed} Simulation:Ring:Width={width} Detector:SampleTime=2.25"
            );
            ScanJob quick = await RunAsync(bench, plan => plan with { Adaptive = true }),
                even = await bench.ScanAsync(samples: 1);
            Assert.InRange(quick.Maps.BenchSeconds, 170, 180);
            Assert.InRange(even.Maps.BenchSeconds, 360, 362);
            lock (adaptive)
            {
                adaptive.Add(quick.Findings!.Ring!);
                raster.Add(even.Findings!.Ring!);
            }
        });

        double Squares(List<Ring> rings, Func<Estimate, double, double> deviation) =>
            Shape.Sum(part => rings.Sum(ring => Math.Pow(deviation(part.Of(ring), part.Truth), 2)));
        double stated =
            2 * Squares(raster, (estimate, _) => estimate.Error) / Squares(adaptive, (estimate, _) => estimate.Error);
        double seen =
            2
            * Squares(raster, (estimate, truth) => estimate.Value - truth)
            / Squares(adaptive, (estimate, truth) => estimate.Value - truth);
        double covered =
            Shape.Sum(part => adaptive.Count(ring => Math.Abs(part.Of(ring).Value - part.Truth) < part.Of(ring).Error))
            / 1.5;
        Console.WriteLine(
            $"width {width}: as good as a raster {stated:F2} times as long by the stated errors, {seen:F2} by the scatter; {covered:F0} % covered"
        );
        Assert.All(Shape, part =>
            Assert.True(adaptive.Average(ring => part.Of(ring).Error) < raster.Average(ring => part.Of(ring).Error))
        );
        Assert.True(seen >= 2, $"{seen}");
        Assert.InRange(covered, 60, 80);
    }

    [Fact]
    public async Task Adaptive_scan_stops_at_its_target_and_goes_to_the_brightest_point()
    {
        await using var bench = new TestBench();
        ScanJob job = await RunAsync(bench, plan =>
            plan with
            {
                Adaptive = true,
                BudgetSeconds = 3600,
                RadiusErrorMm = 0.003,
            }
        );
        Assert.InRange(job.Findings!.Ring!.RadiusMm.Error, 0.002, 0.003);
        Assert.InRange(job.Maps.BenchSeconds, 30, 150);
        bench.Set("scan/GoToBrightest");
        await bench.UntilAsync("stage", DeviceState.On);
        Close.Absolute(
            7,
            double.Hypot((double)bench.Read("stage/X")! - 0.6, (double)bench.Read("stage/Y")! + 0.4),
            0.02
        );
    }

    [Theory]
    [InlineData("Simulation:Ring:CenterX=9", "leaves the window")]
    [InlineData("Simulation:Ring:Radius=20 Simulation:Ring:Width=1", "no light")]
    public async Task Suggested_window_holds_the_ring(string settings, string advice)
    {
        await using var bench = new TestBench(settings + " Stage:XMin=-50 Stage:YMin=-50 Stage:XMax=50 Stage:YMax=50");
        await RunAsync(bench, plan => plan with { Adaptive = true });
        string status = (string)bench.Read("scan/Status")!;
        Assert.Contains(advice, status);
        string[] words = status.TrimEnd('.').Split(' ');
        Assert.Equal(
            (true, null),
            (await bench.ScanAsync(words[^3], words[^1], samples: 1)).Findings! is var found
                ? (found.Ring is not null, found.Advice)
                : default
        );
    }

    [Fact]
    public async Task Adaptive_scan_shows_its_samples_outlasts_an_early_pause_and_leaves_the_settings_alone()
    {
        await using var watched = new WatchedBench("Simulation:StageSpeed=3");
        TestBench bench = watched.Bench;
        List<object?> seen = [];
        watched.Stage.Before = async (move, target, cancellation) =>
        {
            seen.Add(bench.Read("apd/PhotonRate"));
            if (move == 1)
            {
                bench.Set("scan/Pause");
                await Task.Delay(Timeout.Infinite, cancellation);
            }
            return target;
        };
        bench.Scanner.Edit(plan => plan with { Adaptive = true });
        ScanJob job = bench.Scanner.Start();
        await bench.UntilAsync("scan", DeviceState.Standby);
        bench.Set("scan/Resume");
        Assert.NotNull((await bench.FinishAsync(job)).Findings!.Ring);
        Assert.All(seen[3..], Assert.NotNull);
        Assert.Equal(1, bench.Host.Get<Acquisition>().Setup.SampleTimeSeconds);
    }

    [Fact]
    public async Task Dwell_ends_at_the_precision_or_at_the_longest_time()
    {
        await using var bench = new TestBench("Detector:SampleTime=0.1");
        ScanJob job = await RunAsync(bench, plan =>
            plan with
            {
                X = new(0.6, 7.6, 7),
                Y = new(-0.4, -0.4, 1),
                Samples = 50,
                PrecisionPercent = 1.5,
            }
        );
        int[] samples = [.. bench.Journal.Points(job.RunId).Select(point => point.Samples.Length)];
        Assert.Equal(50, samples[0]);
        Assert.InRange(samples[1], 4, 6);
        Assert.InRange(job.Maps.PhotonRateError.Values[0, 1] / job.Maps.PhotonRate.Values[0, 1], 0.013, 0.015);
    }

    [Fact]
    public async Task Series_keeps_its_schedule_and_shows_the_drift()
    {
        await using var bench = new TestBench("Simulation:Ring:Drift=0.05um/s");
        bench.Scanner.Edit(plan => plan with { Samples = 1, Repeats = 3, EverySeconds = 1800 });
        bench.Set("scan/Start");
        await bench.UntilAsync(() => bench.Scanner.Series!.IsOver);
        Assert.Equal(
            [0, 1800, 3600],
            ((double[])bench.Read("scan/DriftTimes")!).Select(seconds => Math.Round(seconds))
        );
        bench.Export.WriteDrift(1, bench.Folder.Root);
        Assert.All(CsvRow.Parse(File.ReadAllText(bench.Folder["drift.csv"])).Index(), scan =>
            Close.Absolute(0.6045 + 0.09 * scan.Index, scan.Item["center_x_mm"], 0.015)
        );
    }

    [Fact]
    public async Task Stop_ends_a_series_that_waits()
    {
        await using var bench = new TestBench("Simulation:Speed=1000");
        bench.Scanner.Edit(plan =>
            plan with
            {
                X = new(0, 1, 1),
                Y = new(0, 0, 1),
                Samples = 1,
                Repeats = 0,
                EverySeconds = 1e6,
            }
        );
        bench.Set("scan/Start");
        await bench.UntilAsync("scan", DeviceState.Standby);
        Assert.Contains("series waits", Assert.Throws<InputException>(() => bench.Set("scan/Start")).Message);
        bench.Set("stage/Stop");
        await bench.UntilAsync("scan", DeviceState.On);
        Assert.Single(bench.Journal.Runs());
    }

    [Fact]
    public void Profiles_show_a_ring_that_is_brighter_on_one_side()
    {
        static double Light(double x, double y) =>
            (10 + 3 * y / double.Hypot(x, y)) * Math.Exp(-0.5 * Math.Pow(double.Hypot(x, y) - 5, 2));
        MapPoint[] map =
        [
            .. from x in Enumerable.Range(-20, 40)
            from y in Enumerable.Range(-20, 40)
            select new MapPoint(0.5 * x + 0.25, 0.5 * y + 0.25, Light(0.5 * x + 0.25, 0.5 * y + 0.25), 0.1),
        ];
        var ring = new Ring(default, default, new(5, 0), new(1, 0), new(10, 0), default, 1);
        Assert.All(RingProfiles.Azimuthal(map, ring), bin =>
            Close.Absolute(10 + 3 * double.SinPi(bin.Place / 180), bin.Signal.Value, 0.1)
        );
        Assert.All(RingProfiles.Radial(map, ring), bin =>
            Close.Absolute(10 * Math.Exp(-0.5 * Math.Pow(bin.Place - 5, 2)), bin.Signal.Value, 0.05)
        );
    }

    private static Task<ScanJob> RunAsync(TestBench bench, Func<ScanPlan, ScanPlan> plan)
    {
        bench.Scanner.Edit(plan);
        return bench.FinishAsync(bench.Scanner.Start());
    }
}
