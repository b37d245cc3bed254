using ApdEdge.Physics;
using ApdEdge.Simulation;
using MathNet.Numerics.Statistics;

namespace ApdEdge.Instrument.Tests;

public class AccuracyTests
{
    [Theory]
    [InlineData("id201-20", 5.5, 6)]
    [InlineData("id201-20-10us", 0.8, 1.2)]
    public async Task Corrected_map_matches_the_truth_within_its_errors(
        string calibration,
        double leastRawRatio,
        double mostRawRatio
    )
    {
        await using var bench = new TestBench($"Detector:Calibration={calibration}");
        ScanJob job = await bench.ScanAsync();
        ScanMaps maps = job.Maps;
        double Truth(Cell cell) =>
            6e6
            * (
                1
                - Math.Exp(
                    -0.169
                        * 0.02
                        * Math.Exp(
                            -Math.Pow(double.Hypot(maps.XMm[cell.Column] - 0.6, maps.YMm[cell.Row] + 0.4) - 7, 2)
                                / (2 * 1.5 * 1.5)
                        )
                )
            );

        double[] pulls =
        [
            .. Enumerable
                .Range(0, 144)
                .Select(maps.Plan.CellAt)
                .Select(cell =>
                    (maps.PhotonRate.Values[cell.Row, cell.Column] - Truth(cell))
                    / maps.PhotonRateError.Values[cell.Row, cell.Column]
                ),
        ];

        Assert.InRange(pulls.Mean(), -0.25, 0.25);
        Assert.InRange(pulls.StandardDeviation(), 0.8, 1.2);
        Cell crest = maps.Brightest()!.Value;
        Assert.InRange(maps.CountRate.Values[crest.Row, crest.Column] / Truth(crest), leastRawRatio, mostRawRatio);
        Ring ring = job.Findings!.Ring!;
        foreach (
            var (found, truth) in new[]
            {
                (ring.CenterXMm, 0.6),
                (ring.CenterYMm, -0.4),
                (ring.RadiusMm, 7),
                (ring.WidthMm, 1.5),
            }
        )
            Close.Absolute(truth, found.Value, 3.5 * found.Error);
    }

    [Theory]
    [InlineData(false, "id201-20", 0)]
    [InlineData(false, "id201-20", 0.02)]
    [InlineData(false, "id201-20-10us", 0.02)]
    [InlineData(true, "id201-20", 0)]
    [InlineData(true, "id201-20", 0.02)]
    [InlineData(true, "id201-20", 0.5)]
    [InlineData(true, "id201-20-10us", 0.02)]
    public void Statistical_error_covers_68_percent_of_repeats(bool gateLevel, string name, double flux)
    {
        Calibration calibration = Vectors.Calibration(name);
        var corrector = new Corrector(calibration, 6e6);
        ISimulatedDetector detector = Started(
            gateLevel ? DetectorPhysics.GateLevel : DetectorPhysics.Published,
            calibration,
            6e6,
            flux
        );
        long gates =
            flux == 0 ? 3_000_000
            : flux > 0.1 ? 30_000
            : 300_000;

        CorrectedCounts[] repeats =
        [
            .. Enumerable
                .Range(0, 1500)
                .Select(_ => corrector.Correct(detector.Count(gates, flux, default).Clicks, gates)),
        ];

        // About the mean: on gate-level physics the published correction has a bias, which is no part of the
        // statistical error.
        double mean = repeats.Average(result => result.PhotonRateHz);
        Assert.InRange(
            repeats.Count(result => Math.Abs(result.PhotonRateHz - mean) < result.PhotonRateErrorHz) / 1500.0,
            0.63,
            0.73
        );
    }

    [Theory]
    [InlineData("id201-20", 0.0072, 1.2e6, 1.00)]
    [InlineData("id201-20", 0.0072, 4e6, 0.97)]
    [InlineData("id201-20", 0.0072, 6e6, 0.69)]
    [InlineData("id201-20", 0.32, 4e6, 0.98)]
    [InlineData("id201-20", 0.32, 6e6, 0.85)]
    [InlineData("id201-20", 0.32, 7.6e6, 0.53)]
    [InlineData("id201-20-10us", 0.00219, 1.2e6, 1.01)]
    [InlineData("id201-20-10us", 0.00219, 6e6, 1.09)]
    [InlineData("id201-20-10us", 0.00219, 7.6e6, 1.12)]
    public void Published_correction_has_its_documented_bias_on_gate_level_physics(
        string name,
        double flux,
        double frequency,
        double ratio
    ) => Close.Absolute(ratio, RecoveredOverTrue(name, flux, frequency), 0.012);

    [Fact]
    public void Published_correction_turns_negative_at_7_6_MHz_on_gate_level_physics() =>
        Assert.True(RecoveredOverTrue("id201-20", 0.0072, 7.6e6) < 0);

    [Fact]
    public void Gate_level_physics_matches_the_independent_gate_level_sweeps()
    {
        string[] files = Directory.GetFiles(Vectors.PathOf(""), "gate-level-*.csv");
        Assert.NotEmpty(files);
        foreach (string file in files.Select(path => Path.GetFileName(path)))
        {
            Calibration truth = Vectors.Calibration(file["gate-level-".Length..^".csv".Length]);
            double[] pulls =
            [
                .. Vectors
                    .Read(file)
                    .Where((_, i) => i % 4 == 0)
                    .Select(row =>
                    {
                        double frequency = row["gate_frequency_hz"],
                            flux = row["mean_photon_number"],
                            expected = row["counts"] / row["sample_time_s"] / frequency;
                        long gates = (long)Math.Min(1e5 / expected, 1e9);
                        double measured =
                            Started(DetectorPhysics.GateLevel, truth, frequency, flux)
                                .Count(gates, flux, default)
                                .Clicks / (double)gates;
                        double variance = new CountStatistics(truth, frequency).CountVariance(
                            new Gating(frequency, truth.DeadTimeSeconds).ClickProbability(expected, 1),
                            1
                        );
                        return (measured - expected)
                            / Math.Sqrt(variance / gates + Math.Pow(row["relative_error"] * expected, 2));
                    }),
            ];
            Assert.True(
                Math.Abs(pulls.Mean()) < 0.5 && pulls.RootMeanSquare() < 1.4,
                $"{file}: mean {pulls.Mean()}, rms {pulls.RootMeanSquare()}"
            );
        }
    }

    [Fact]
    public async Task Dark_bench_shows_no_ring()
    {
        await using var bench = new TestBench("Simulation:Ring:Peak=0");
        await bench.ScanAsync();
        Assert.Null(bench.Read("scan/RingRadius"));
        Assert.Contains("No ring", (string)bench.Read("scan/Status")!);
    }

    private static double RecoveredOverTrue(string name, double flux, double frequency)
    {
        Calibration calibration = Vectors.Calibration(name);
        double truth = 1 - Math.Exp(-calibration.Efficiency * flux);
        CountWindow window = Started(DetectorPhysics.GateLevel, calibration, frequency, flux)
            .Count((long)(4e5 / truth), flux, default);
        return new Corrector(calibration, frequency).Correct(window.Clicks, window.Gates).PhotonProbability / truth;
    }

    private static ISimulatedDetector Started(DetectorPhysics physics, Calibration truth, double frequency, double flux)
    {
        ISimulatedDetector detector = SimulatedCounter.Build(
            new SimulationOptions { Physics = physics },
            new TrueDetector(truth),
            frequency
        );
        detector.Restart(SimulatedCounter.RandomFor(7, (long)(frequency + 1e5 * flux)), flux);
        return detector;
    }
}
