using System.Text.Json;
using MathNet.Numerics.Distributions;

namespace ApdEdge.Physics.Tests;

public class SweepFitTests
{
    private static readonly Calibration Truth = BuiltInCalibrations.Id201At20;
    private static readonly List<SweepPoint> Plain = Vectors.Sweep("sweep-id201-20.csv");

    [Theory]
    [InlineData("sweep-id201-20.csv", 1, false, 0, 0.169)]
    [InlineData("sweep-id201-25-sub.csv", 1, true, 0, 0.198)]
    [InlineData("sweep-two-traps.csv", 2, false, 0, 0.17)]
    [InlineData("sweep-id201-20-10us.csv", 1, false, 10e-6, 0.169)]
    public void Fit_matches_the_reference_with_no_starting_values(
        string file,
        int traps,
        bool subCounting,
        double deadTime,
        double efficiency
    )
    {
        SweepResult fit = SweepFit.Run(
            Vectors.Sweep(file),
            new FitOptions
            {
                Traps = traps,
                SubCounting = subCounting,
                DeadTimeSeconds = deadTime,
            }
        );
        JsonElement expected = JsonElement.Parse(File.ReadAllText(Vectors.PathOf("sweep-fits.json"))).GetProperty(file);
        foreach (
            var (name, value, error) in fit
                .Calibration.ParameterNames()
                .Zip(fit.Calibration.Parameters(), fit.Calibration.ParameterErrors()!)
        )
        {
            JsonElement known = expected.TryGetProperty(name, out JsonElement same)
                ? same
                : expected.GetProperty(name.Replace("_1_", "_"));
            Close.Absolute(known.GetProperty("value").GetDouble(), value, 0.1 * error, name);
            Close.Relative(known.GetProperty("error").GetDouble(), error, 0.05, name);
        }
        Close.Relative(expected.GetProperty("fit_error").GetDouble(), fit.FitError, 1e-3);
        Close.Relative(efficiency, fit.Calibration.Efficiency, 0.01);
        Assert.Equal(expected.GetProperty("degrees_of_freedom").GetInt32(), fit.DegreesOfFreedom);
        Assert.Empty(fit.Faults);
    }

    [Fact]
    public void Thresholds_are_the_papers()
    {
        SweepResult fit = SweepFit.Run(Plain, new FitOptions());
        Assert.Equal(
            (2.85, 7.51, 5.79),
            (
                Math.Round(fit.CriticalT, 2),
                Math.Round(fit.Curves[0].FTest()!.Value.Critical, 2),
                Math.Round(Critical.F(5, 13), 2)
            )
        );
        Assert.InRange(
            fit.Curves.SelectMany(curve => curve.Points).Count(point => Math.Abs(point.Deviation) < point.Band) / 171.0,
            0.68,
            0.88
        );
        var (q, tau, _) = fit.Calibration.Traps[0];
        Close.Relative(1 / (160 * fit.FitError * fit.FitError), fit.InverseSumOfSquares(q, tau), 1e-9);
        Assert.True(fit.InverseSumOfSquares(1.02 * q, tau) < fit.InverseSumOfSquares(q, tau));
    }

    [Theory]
    [InlineData(false)]
    [InlineData(true)]
    public void Errors_cover_the_truth_in_68_percent_of_200_sweeps(bool countingNoise)
    {
        var random = new Random(7);
        var statistics = Plain
            .Select(point => point.FrequencyHz)
            .Distinct()
            .ToDictionary(frequency => frequency, frequency => new CountStatistics(Truth, frequency));
        var exact = Plain
            .Select(point =>
                (
                    Point: point with
                    {
                        Gates = 120 * point.FrequencyHz,
                    },
                    Click: new ForwardModel(Truth, point.FrequencyHz).ClickProbability(point.MeanPhotonNumber)
                )
            )
            .ToList();
        Calibration[] fits =
        [
            .. Enumerable
                .Range(0, 200)
                .Select(_ =>
                    SweepFit
                        .Run(
                            exact
                                .Select(entry =>
                                    entry.Point with
                                    {
                                        Counts =
                                            entry.Point.Gates
                                            * Normal.Sample(
                                                random,
                                                entry.Click,
                                                countingNoise
                                                    ? statistics[entry.Point.FrequencyHz]
                                                        .ClickProbabilityError(entry.Click, entry.Point.Gates)
                                                    : 0.0186 * entry.Click
                                            ),
                                    }
                                )
                                .ToList(),
                            new FitOptions()
                        )
                        .Calibration
                ),
        ];
        double[] covered =
        [
            .. Enumerable
                .Range(1, 2)
                .Select(i =>
                    fits.Count(fit => Math.Abs(fit.Parameters()[i] - Truth.Parameters()[i]) < fit.ParameterErrors()![i])
                    / 2.0
                ),
        ];
        Console.WriteLine($"coverage of Q and tau, counting noise {countingNoise}: {covered[0]} %, {covered[1]} %");
        Assert.All(covered, percent => Assert.InRange(percent, 61, 75));
    }

    [Theory]
    [InlineData("gate-level-id201-20.csv", 0)]
    [InlineData("gate-level-id201-20-10us.csv", 10e-6)]
    public void Gate_exact_calibration_recovers_the_photons_at_every_lit_point(string file, double deadTime)
    {
        SweepResult fit = SweepFit.Run(
            Vectors.Sweep(file),
            new FitOptions { Model = DetectorModel.GateExact, DeadTimeSeconds = deadTime }
        );
        double worst = 0;
        foreach (
            var points in Vectors
                .Sweep(file)
                .Where(point => point.MeanPhotonNumber > 0)
                .GroupBy(point => point.FrequencyHz)
        )
        {
            var corrector = new Corrector(fit.Calibration with { Covariance = null }, points.Key);
            foreach (SweepPoint point in points)
                worst = Math.Max(
                    worst,
                    Math.Abs(
                        corrector.Correct(point.Counts, point.Gates).PhotonProbability
                            / (1 - Math.Exp(-0.169 * point.MeanPhotonNumber))
                            - 1
                    )
                );
        }
        Console.WriteLine($"worst Pph of {file}: {100 * worst:F2} %");
        Assert.InRange(worst, 0, 0.01);
    }

    [Fact]
    public void Wrong_model_missing_sub_counting_and_a_wrong_flux_are_called_poor()
    {
        Assert.NotEmpty(
            SweepFit
                .Run(
                    Plain.Select(point =>
                        point.MeanPhotonNumber == 0.14 ? point with { MeanPhotonNumber = 0.3 } : point
                    ),
                    new FitOptions()
                )
                .Faults
        );
        Assert.NotEmpty(SweepFit.Run(Vectors.Sweep("gate-level-id201-20.csv"), new FitOptions()).Faults);
        Assert.NotEmpty(SweepFit.Run(Vectors.Sweep("sweep-id201-25-sub.csv"), new FitOptions()).Faults);
    }

    [Fact]
    public void Sweep_that_cannot_determine_the_model_says_what_is_missing()
    {
        static string Refusal(IEnumerable<SweepPoint> sweep, int traps = 1) =>
            Assert.Throws<ArgumentException>(() => SweepFit.Run(sweep, new FitOptions { Traps = traps })).Message;
        Assert.Contains("one gate frequency", Refusal(Plain.Where(point => point.FrequencyHz == 6e6)));
        Assert.Contains("no dark curve", Refusal(Plain.Where(point => point.MeanPhotonNumber > 0)));
        Assert.Contains("no lit point", Refusal(Plain.Where(point => point.MeanPhotonNumber == 0)));
        Assert.Contains("saturated", Refusal(Plain.Select(point => point with { Counts = point.Gates })));
        Assert.Contains("Fit fewer traps", Refusal(Plain, traps: 3));
        Assert.Contains(
            "photons per gate",
            Refusal(Plain.Select(point => point with { MeanPhotonNumber = point.MeanPhotonNumber / 100 }))
        );
        Assert.Contains(
            "no afterpulses",
            Refusal(Plain.Select(point => point with { Counts = point.Gates * (1e-4 + point.MeanPhotonNumber / 10) }))
        );
    }

    [Fact]
    public void Any_one_trap_detector_is_found_from_its_exact_sweep() =>
        CsCheck
            .Gen.Select(
                CsCheck.Gen.Double[Math.Log(100e-9), Math.Log(4e-6)],
                CsCheck.Gen.Double[10e-9, 200e-9],
                CsCheck.Gen.Double[-13, -6]
            )
            .Check(40, drawn =>
            {
                Calibration truth = Truth with
                {
                    DarkProbability = Math.Exp(drawn.Item3),
                    Traps = [new(Math.Min(drawn.Item2, 0.8 * Math.Exp(drawn.Item1)), Math.Exp(drawn.Item1))],
                };
                Calibration fitted = SweepFit
                    .Run(
                        Plain.Select(point =>
                            point with
                            {
                                Counts =
                                    point.Gates
                                    * new ForwardModel(truth, point.FrequencyHz).ClickProbability(
                                        point.MeanPhotonNumber
                                    ),
                            }
                        ),
                        new FitOptions()
                    )
                    .Calibration;
                Assert.All(truth.Parameters().Zip(fitted.Parameters()), pair =>
                    Close.Relative(pair.First, pair.Second, 1e-4)
                );
            });

    [Fact]
    public void Older_models_hold_at_low_frequency_and_fail_at_high()
    {
        foreach (
            var simple in new Func<Calibration, double, double, double>[]
            {
                SimpleModels.LastClick,
                SimpleModels.Linear,
            }
        )
        {
            double Ratio(double frequency) =>
                new ForwardModel(Truth, frequency) is var model
                    ? simple(Truth, frequency, model.SeedProbability(0.14)) / model.ClickProbability(0.14)
                    : 0;
            Close.Relative(1, Ratio(1.2e6), 0.01);
            Assert.True(Math.Abs(Ratio(6.8e6) - 1) > 0.3);
        }
    }
}
