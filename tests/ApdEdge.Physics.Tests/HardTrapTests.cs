namespace ApdEdge.Physics.Tests;

/// <summary>Traps that are strong, slow or far apart in τ, against sums and detectors that go gate by gate.</summary>
public class HardTrapTests
{
    private const int Windows = 400;

    private static readonly Dictionary<string, Calibration> Detectors = new()
    {
        ["three traps"] = With(0, new(42e-9, 150e-9), new(60e-9, 2e-6), new(20e-9, 25.5e-6)),
        ["fast and slow"] = With(0, new(42e-9, 150e-9), new(60e-9, 100e-6)),
        ["three slow traps"] = With(0, new(40e-9, 10e-6), new(40e-9, 50e-6), new(40e-9, 200e-6)),
        ["slow behind a dead time"] = With(1e-6, new(200e-9, 30e-6), new(100e-9, 100e-6)),
        ["Q equal to tau"] = With(0, new Trap(200e-9, 200e-9)),
        ["id201-20"] = With(0, BuiltInCalibrations.Id201At20.Traps[0]),
    };

    [Theory]
    [InlineData("three traps", 7.6e6, 0.002)]
    [InlineData("three traps", 7.6e6, 0.1, 20_000)]
    [InlineData("three traps", 12e6, 0.1, 10_000)]
    [InlineData("fast and slow", 6e6, 0.01)]
    [InlineData("three slow traps", 6e6, 0.02)]
    [InlineData("slow behind a dead time", 6e6, 0.02)]
    [InlineData("Q equal to tau", 7.6e6, 0.01)]
    [InlineData("id201-20", 12e6, 0.001)]
    [InlineData("id201-20", 30e6, 0.1, 2_000)]
    public void Mean_and_scatter_match_a_detector_played_gate_by_gate(
        string name,
        double frequency,
        double seed,
        int armedGates = 50_000
    )
    {
        var played = new PlayedDetector(Detectors[name], frequency, seed).Measure(Windows, armedGates);

        double click = new GateByGate(new Afterpulsing(Detectors[name], frequency)).ClickProbability(seed);
        double error = new CountStatistics(Detectors[name], frequency).ClickProbabilityError(click, armedGates);

        Close.Absolute(played.Mean, click, 4 * Math.Sqrt(played.Variance / Windows));
        Close.Relative(Math.Sqrt(played.Variance), error, 4 / Math.Sqrt(2 * Windows));
    }

    [Theory]
    [InlineData("three traps", 7.6e6, 0.002)]
    [InlineData("three slow traps", 6e6, 0.02)]
    public void Gate_exact_correction_finds_the_light_on_a_played_detector(string name, double frequency, double seed)
    {
        const int armedGates = 50_000;
        const double gates = (double)Windows * armedGates;
        var played = new PlayedDetector(Detectors[name], frequency, seed).Measure(Windows, armedGates);

        var corrector = new Corrector(Detectors[name] with { Model = DetectorModel.GateExact }, frequency);
        CorrectedCounts result = corrector.Correct(played.Mean * gates, gates);

        Close.Absolute(seed * frequency, result.PhotonRateHz, 4 * result.PhotonRateErrorHz);
        Assert.InRange(result.PhotonRateErrorHz, 0, 0.01 * seed * frequency);
    }

    [Theory]
    [InlineData("three traps", 7.6e6, 0.002)]
    [InlineData("slow behind a dead time", 3e6, 0.02)]
    [InlineData("id201-20", 12e6, 0.5)]
    public void The_bound_is_above_a_played_detectors_scatter(string name, double frequency, double seed)
    {
        const int armedGates = 20_000;
        var played = new PlayedDetector(Detectors[name], frequency, seed).Measure(Windows, armedGates);
        double excess = played.Variance * armedGates / (played.Mean * (1 - played.Mean));

        double bound = new GateByGate(new Afterpulsing(Detectors[name], frequency)).ExcessVarianceBound(played.Mean);

        Assert.InRange(bound, excess, double.MaxValue);
    }

    [Fact]
    public void Where_bursts_never_end_the_error_is_that_of_gates_that_act_as_one()
    {
        var statistics = new CountStatistics(BuiltInCalibrations.Id201At20, 30e6);
        Close.Relative(Math.Sqrt(0.2 * 0.8), statistics.ClickProbabilityError(0.2, 30e6), 1e-12);
        Close.Relative(0.2 * 0.8 * 30e6 * 30e6, statistics.CountVariance(0.2, 30e6), 1e-12);
    }

    [Fact]
    public void A_known_variance_is_proportional_to_the_gates()
    {
        var statistics = new CountStatistics(BuiltInCalibrations.Id201At20, 6e6);
        Close.Relative(statistics.CountVariance(0.01, 1e6), 1e6 * statistics.CountVariance(0.01, 1), 1e-12);
    }

    [Fact]
    public void A_gate_exact_calibration_whose_bursts_never_end_is_refused_at_once()
    {
        Calibration calibration = BuiltInCalibrations.Id201At20 with { Model = DetectorModel.GateExact };
        Assert.Contains("reliably", Assert.Throws<ArgumentException>(() => new Corrector(calibration, 30e6)).Message);
        Assert.Contains(
            "reliably",
            Assert.Throws<ArgumentException>(() => new ForwardModel(calibration, 30e6)).Message
        );
    }

    [Fact]
    public void Advice_passes_over_a_frequency_that_cannot_be_solved()
    {
        Calibration calibration = BuiltInCalibrations.Id201At20 with { Model = DetectorModel.GateExact };
        Assert.Equal(1e6, FrequencyAdvice.Best(calibration, 0.02, 0.1, [1e6, 30e6]).FrequencyHz);
    }

    [Theory]
    [InlineData(0.01)]
    [InlineData(0.9)]
    public void The_core_of_slow_traps_equals_the_product_over_all_gates(double click)
    {
        var afterpulsing = new Afterpulsing(Detectors["three slow traps"], 30e6);
        double hazard = Enumerable
            .Range(1, afterpulsing.Reach)
            .Sum(j => Exact.Hazard(click * afterpulsing.Probability(j)));
        Close.Relative(Exact.OneMinusExp(hazard), new AfterpulseCore(afterpulsing).AfterpulseProbability(click), 1e-10);
    }

    [Theory]
    [InlineData(8, 1e-3)]
    [InlineData(60, 1e-5)]
    public void The_survival_behind_full_traps_equals_its_sum_over_all_gates(double spacing, double seed)
    {
        var afterpulsing = new Afterpulsing(Detectors["three slow traps"] with { DeadTimeSeconds = 1e-6 }, 6e6);
        double survival = 1;
        double plain = 0;
        for (int n = 0; n < afterpulsing.Reach && survival > 1e-30; n++)
        {
            plain += survival;
            survival *= 1 - seed;
            for (double gates = n + afterpulsing.RecoveryGates; gates < afterpulsing.Reach; gates += spacing)
                survival *= 1 - afterpulsing.Probability(gates);
        }
        plain += survival / seed;
        Close.Relative(plain, new Survival(afterpulsing, spacing).Sums(seed).Plain, 1e-9);
    }

    [Theory]
    [InlineData(3.3e6, 1e-4)]
    [InlineData(3.4e6, 1e-5)]
    [InlineData(10e6, 1e-4)]
    public void Dead_time_correction_undoes_the_model_where_afterpulses_sustain_themselves(
        double frequency,
        double flux
    )
    {
        Calibration calibration = Detectors["slow behind a dead time"];
        var model = new ForwardModel(calibration, frequency);
        double click = model.ClickProbability(flux);

        CorrectedCounts result = new Corrector(calibration, frequency).Correct(
            model.Gating.CountRateHz(click),
            frequency
        );

        Close.Absolute(model.PhotonProbability(flux), result.PhotonProbability, 1e-6 * click);
    }

    [Theory]
    [InlineData(0.3)]
    [InlineData(0.9)]
    [InlineData(0.9936)]
    public void The_calibration_error_holds_where_it_changes_steeply(double click)
    {
        const double frequency = 30e6;
        const double qError = 1e-9;
        Calibration calibration = Detectors["id201-20"].WithErrors(0, qError, 0);
        Trap trap = calibration.Traps[0];
        Calibration nudged = calibration with { Traps = [trap with { QSeconds = trap.QSeconds + qError / 100 }] };

        CorrectedCounts result = new Corrector(calibration, frequency).Correct(click * frequency, frequency);
        CorrectedCounts shifted = new Corrector(nudged, frequency).Correct(click * frequency, frequency);

        Close.Relative(100 * (result.PhotonRateHz - shifted.PhotonRateHz), result.PhotonRateCalibrationErrorHz, 0.05);
    }

    private static Calibration With(double deadTimeSeconds, params Trap[] traps) =>
        new()
        {
            DarkProbability = 0,
            Efficiency = 0.2,
            DeadTimeSeconds = deadTimeSeconds,
            Traps = [.. traps],
        };
}
