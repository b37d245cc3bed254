using CsCheck;

namespace ApdEdge.Physics.Tests;

public class CorrectorTests
{
    [Fact]
    public void Advice_weighs_more_photons_against_the_calibrations_error()
    {
        double[] frequencies = [0.4e6, 1e6, 2e6, 3e6, 4.5e6, 6e6, 7.5e6];
        FrequencyAdvice Best(Calibration calibration, double error) =>
            FrequencyAdvice.Best(calibration, 0.02, error, frequencies);

        // With no afterpulses the counts are binomial, and the fastest gates win.
        double chance = 1 - Math.Exp(-0.2 * 0.02);
        FrequencyAdvice ideal = Best(
            new Calibration
            {
                DarkProbability = 0,
                Efficiency = 0.2,
                Traps = [],
            },
            0.01
        );
        Assert.Equal(7.5e6, ideal.FrequencyHz);
        Close.Relative((1 - chance) / (chance * 7.5e6 * 1e-4), ideal.Seconds, 1e-3);

        FrequencyAdvice rough = Best(BuiltInCalibrations.Id201At20, 0.1);
        FrequencyAdvice fine = Best(BuiltInCalibrations.Id201At20, 0.01);
        Assert.True(
            fine.FrequencyHz < rough.FrequencyHz && fine.CalibrationError < 0.01 && fine.Seconds > 100 * rough.Seconds
        );
        FrequencyAdvice never = Best(BuiltInCalibrations.Id201At20, 1e-4);
        Assert.Equal((0.4e6, double.PositiveInfinity), (never.FrequencyHz, never.Seconds));
    }

    private static readonly Calibration Plain = BuiltInCalibrations.Id201At20;

    [Theory]
    [InlineData(6e6, 10e-6, 60)]
    [InlineData(6e6, 0, 1)]
    [InlineData(6e6, 100e-9, 1)]
    [InlineData(1.25e6, 10e-6, 13)]
    public void Recovery_gates_round_up_but_not_for_floating_point_noise(
        double frequency,
        double deadTime,
        int expected
    ) => Assert.Equal(expected, new Gating(frequency, deadTime).RecoveryGates);

    [Fact]
    public void Correction_undoes_the_forward_model_for_any_detector()
    {
        Gen<Trap> trap = Gen.Select(Gen.Double[0, 80e-9], Gen.Double[-6.8, -4.5], (q, logTau) =>
            new Trap(q, Math.Pow(10, logTau))
        );
        Gen.Select(
                trap.Array[0, 2],
                Gen.OneOfConst(0, 1e-6, 10e-6),
                Gen.Double[0.1e6, 8e6],
                Gen.Double[-4, 0.5],
                Gen.Enum<DetectorModel>()
            )
            .Check(60, drawn =>
            {
                var (traps, deadTime, frequency, logFlux, kind) = drawn;
                Calibration calibration = Plain with
                {
                    Traps = [.. traps],
                    DeadTimeSeconds = deadTime,
                    Covariance = null,
                    Model = kind,
                };
                var model = new ForwardModel(calibration, frequency);
                double flux = Math.Pow(10, logFlux);
                double click = model.ClickProbability(flux);
                CorrectedCounts result = new Corrector(calibration, frequency).Correct(
                    model.Gating.CountRateHz(click),
                    frequency
                );
                Close.Absolute(
                    model.PhotonProbability(flux),
                    result.PhotonProbability,
                    (kind == DetectorModel.Published ? 1e-8 : 1e-4) * click
                );
                Assert.InRange(result.PhotonRateErrorHz, 1e-3, frequency);
            });
    }

    [Theory]
    [InlineData(1e-6, 1e-4)]
    [InlineData(0.4e-6, 0.02)]
    [InlineData(5e-6, 0.3)]
    public void Dead_time_model_equals_the_papers_sums_term_by_term(double deadTime, double seed)
    {
        const double frequency = 6e6;
        Calibration calibration = Vectors.TwoTraps with { DeadTimeSeconds = deadTime, DarkProbability = seed };
        int recovery = new Gating(frequency, deadTime).RecoveryGates;
        double spacing = 1e30;
        double plain = 0;
        for (int round = 0; round < 60; round++)
        {
            double survival = 1;
            double weighted = 0;
            plain = 0;
            for (int n = 0; survival > 1e-15; n++)
            {
                plain += survival;
                weighted += n * survival;
                survival *= 1 - seed;
                for (double gates = n + recovery; gates < 600; gates += spacing)
                    survival = calibration.Traps.Aggregate(survival, (s, t) =>
                        s * (1 - t.QSeconds / t.TauSeconds * Math.Exp(-gates / frequency / t.TauSeconds))
                    );
            }
            spacing = recovery + weighted / plain;
        }
        Close.Relative(1 / plain, new ForwardModel(calibration, frequency).ClickProbability(0), 1e-9);
    }

    [Fact]
    public void Without_traps_the_error_is_binomial()
    {
        CorrectedCounts result = new Corrector(
            Plain with
            {
                Traps = [],
                DarkProbability = 0,
                Covariance = null,
            },
            1e6
        ).Correct(200_000, 1e6);
        Close.Relative(200_000, result.PhotonRateHz, 1e-12);
        Close.Relative(400, result.PhotonRateErrorHz, 1e-6);
        Assert.True(double.IsNaN(result.PhotonRateCalibrationErrorHz));
    }

    [Theory]
    [InlineData(6e6, 0.003, 9, 12)]
    [InlineData(7.6e6, 0.001, 30, 40)]
    public void Bursts_of_afterpulses_multiply_the_variance(double frequency, double click, double low, double high) =>
        Assert.InRange(new CountStatistics(Plain, frequency).CountVariance(click, 1e6) / (click * 1e6), low, high);

    [Fact]
    public void Calibration_error_is_the_change_that_one_sigma_of_each_parameter_makes()
    {
        double Rate(Calibration calibration) => new Corrector(calibration, 6e6).Correct(120_000, 6e6).PhotonRateHz;
        double variance = Enumerable
            .Range(0, 3)
            .Sum(i =>
            {
                double[] parameters = Plain.Parameters();
                parameters[i] += 0.01 * Plain.ParameterErrors()![i];
                return Math.Pow(100 * (Rate(Plain.WithParameters(parameters)) - Rate(Plain)), 2);
            });
        CorrectedCounts result = new Corrector(Plain, 6e6).Correct(120_000, 6e6);
        Close.Relative(Math.Sqrt(variance), result.PhotonRateCalibrationErrorHz, 0.005);
        Assert.InRange(result.PhotonRateCalibrationErrorHz / result.PhotonRateHz, 0.035, 0.045);
    }

    [Fact]
    public void No_counts_give_a_negative_flagged_result_with_an_error()
    {
        CorrectedCounts result = new Corrector(Plain, 6e6).Correct(0, 6e6);
        Close.Relative(-1.144e-4 * 6e6, result.PhotonRateHz, 1e-3);
        Assert.True(result.PhotonRateErrorHz > 0);
        Assert.Equal("below-dark", result.Quality.ToText());
    }

    [Theory]
    [InlineData("id201-20", 6e6)]
    [InlineData("id201-25-sub", 6e6)]
    [InlineData("id201-20-10us", 1e5)]
    public void A_click_in_every_armed_gate_is_saturated_and_one_more_is_refused(string name, double counts)
    {
        var corrector = new Corrector(Vectors.Calibration(name), 6e6);
        CorrectedCounts result = corrector.Correct(counts, 6e6);
        Assert.Equal(Quality.Saturated, result.Quality);
        Assert.Equal(1, result.PhotonProbability);
        Assert.Contains(
            "more than",
            Assert.Throws<ArgumentException>(() => corrector.Correct(counts + 1, 6e6)).Message
        );
    }

    [Theory]
    [InlineData(-1, 10)]
    [InlineData(double.NaN, 10)]
    [InlineData(0, 0)]
    [InlineData(1, double.PositiveInfinity)]
    public void Impossible_windows_are_refused(double counts, double gates) =>
        Assert.Throws<ArgumentException>(() => new Corrector(Plain, 6e6).Correct(counts, gates));

    [Fact]
    public void A_frequency_outside_the_sweep_is_flagged() =>
        Assert.Equal("saturated+outside-frequency-range", new Corrector(Plain, 9e6).Correct(9e6, 9e6).Quality.ToText());

    [Fact]
    public void A_qualitys_text_is_spelt_only_once()
    {
        const Quality quality = Quality.Moving | Quality.PoorCalibration;
        Assert.Equal("moving+poor-calibration", quality.ToText());
        Assert.Same(quality.ToText(), quality.ToText());
    }

    [Theory]
    [InlineData(0)]
    [InlineData(16)]
    public void A_batch_refuses_what_is_no_probability(int position)
    {
        double[] clicks = new double[17];
        clicks[position] = double.NaN;
        Assert.Throws<ArgumentException>(() => new Corrector(Plain, 6e6).PhotonProbabilities(clicks, new double[17]));
    }

    [Fact]
    public void Unphysical_calibrations_are_refused_by_name()
    {
        static string Refusal(Calibration calibration) =>
            Assert.Throws<ArgumentException>(() => new Corrector(calibration, 6e6)).Message;
        Assert.Contains("efficiency", Refusal(Plain with { Efficiency = 16.9 }));
        Assert.Contains("tau", Refusal(Plain with { Traps = [new(157.6, 637.8)] }));
        Assert.Contains("Q is", Refusal(Plain with { Traps = [new(2e-6, 1e-6)] }));
        Assert.Contains("saturate", Refusal(Plain with { Traps = [new(1e-4, 1e-3)] }));
        Assert.Contains("covariance", Refusal(Plain with { Covariance = [1, 2, 0, 2, 1, 0, 0, 0, 1] }));
    }
}
