using System.Diagnostics;
using CsCheck;
using Xunit.Abstractions;

namespace ApdEdge.Physics.Tests;

public class WholeRangeTests(ITestOutputHelper output)
{
    private const int Cases = 2050;

    private static readonly Gen<double> Frequencies = Gen.Frequency(
        (1, LogUniform(1, 100e6)),
        (1, LogUniform(1e5, 100e6))
    );

    private static readonly Gen<double> DeadTimes = Gen.Frequency((1, Gen.Const(0.0)), (1, LogUniform(1e-9, 0.1)));

    /// <summary>From 0 to 1, with both ends and the decades next to them.</summary>
    private static readonly Gen<double> Shares = Gen.Frequency(
        (1, Gen.Const(0.0)),
        (8, LogUniform(1e-12, 1)),
        (6, LogUniform(1e-3, 1)),
        (3, LogUniform(1e-15, 1).Select(rest => 1 - rest)),
        (1, Gen.Const(1.0))
    );

    private enum Outcome
    {
        Result,
        OutOfBounds,
        RefusedAtOnce,
        RefusedLater,
    }

    [Fact(Timeout = 600_000)]
    public async Task Every_setting_gives_finite_results_or_a_clear_refusal()
    {
        List<(Outcome Outcome, TimeSpan Time, Setting Setting)> runs = [];
        await Task.Run(() =>
            Settings()
                .Check(Cases, setting =>
                {
                    long start = Stopwatch.GetTimestamp();
                    Outcome outcome = Try(setting);
                    runs.Add((outcome, Stopwatch.GetElapsedTime(start), setting));
                })
        );

        foreach (var (outcome, count) in runs.CountBy(run => run.Outcome))
            output.WriteLine($"{outcome}: {count}");
        var slowest = runs.MaxBy(run => run.Time);
        output.WriteLine($"The slowest took {slowest.Time.TotalSeconds:F2} s: {slowest.Setting}");
        Assert.InRange(runs.Count(run => run.Outcome == Outcome.Result), Cases * 9 / 10, Cases);
        Assert.InRange(runs.Count(run => run.Outcome == Outcome.RefusedLater), 0, Cases / 200);
    }

    private static Outcome Try(Setting setting)
    {
        Outcome ifRefused = Outcome.OutOfBounds;
        try
        {
            CheckStatistics(new CountStatistics(setting.Calibration, setting.FrequencyHz), setting);
            ifRefused = Outcome.RefusedAtOnce;
            var corrector = new Corrector(setting.Calibration, setting.FrequencyHz);
            var model = new ForwardModel(setting.Calibration, setting.FrequencyHz);
            ifRefused = Outcome.RefusedLater;
            CheckCorrection(corrector, setting);
            Assert.InRange(model.ClickProbability(setting.Flux), 0.999 * model.SeedProbability(setting.Flux), 1 + 1e-9);
            return Outcome.Result;
        }
        catch (ArgumentException refusal) when (refusal.Message.Contains("Lower the gate frequency"))
        {
            Assert.True(ifRefused == Outcome.OutOfBounds || setting.Calibration.Model == DetectorModel.GateExact);
            return ifRefused;
        }
    }

    private static void CheckStatistics(CountStatistics statistics, Setting setting)
    {
        double click = setting.Gating.ClickProbability(setting.Counts, setting.Gates);
        double armedGates = setting.Gating.ArmedGates(setting.Counts, setting.Gates);
        Assert.InRange(statistics.CountVariance(click, setting.Gates), 0, double.MaxValue);
        Assert.InRange(statistics.ClickProbabilityError(click, armedGates), double.Epsilon, 0.5);
    }

    private static void CheckCorrection(Corrector corrector, Setting setting)
    {
        CorrectedCounts result = corrector.Correct(setting.Counts, setting.Gates);
        Assert.InRange(result.PhotonProbability, double.MinValue, 1);
        Assert.InRange(result.NoiseProbability, -1e-9, 1);
        Assert.InRange(result.PhotonRateErrorHz, 0, double.MaxValue);
        if (setting.Calibration.Covariance is not null)
            Assert.InRange(result.PhotonRateCalibrationErrorHz, 0, double.MaxValue);

        double[] batch = [.. Enumerable.Repeat(result.ClickProbability, 19)];
        corrector.PhotonProbabilities(batch, batch);
        Assert.All(batch, photon => Assert.InRange(photon, double.MinValue, 1));
    }

    private static Gen<double> LogUniform(double low, double high) =>
        Gen.Int[0, 1_000_000].Select(step => Math.Min(high, low * Math.Pow(high / low, step / 1e6)));

    private static Gen<Setting> Settings() =>
        from frequency in Frequencies
        from calibration in Calibrations(frequency)
        from gates in LogUniform(1, 1e12)
        from countShare in Shares
        from flux in Gen.Frequency((1, Gen.Const(0.0)), (5, LogUniform(1e-9, 1e3)))
        select new Setting(calibration, frequency, Math.Round(gates), countShare, flux);

    private static Gen<Calibration> Calibrations(double frequency) =>
        from model in Gen.Enum<DetectorModel>()
        from deadTime in DeadTimes
        from dark in Shares
        from traps in Traps(frequency).Array[0, Calibration.MaxTraps]
        from relativeError in Gen.Frequency((2, Gen.Const(0.0)), (1, LogUniform(1e-4, 1)))
        select WithRelativeErrors(
            new Calibration
            {
                Model = model,
                DeadTimeSeconds = deadTime,
                DarkProbability = Math.Min(dark, Math.BitDecrement(1)),
                Efficiency = 0.2,
                Traps = [.. traps],
            },
            relativeError
        );

    /// <summary>Q·F is about the afterpulses a click, so drawing that keeps most traps within bounds.</summary>
    private static Gen<Trap> Traps(double frequency) =>
        from tau in LogUniform(1e-9, 0.01)
        from strength in Gen.Frequency((1, Gen.Const(0.0)), (10, LogUniform(1e-6, 20)), (5, LogUniform(0.03, 3)))
        from alpha in LogUniform(1e-9, 0.01)
        from center in LogUniform(0.3 * frequency, 3 * frequency)
        from hasSubCounting in Gen.Int[0, 7].Select(draw => draw == 0)
        select new Trap(
            Math.Min(tau, strength / frequency),
            tau,
            hasSubCounting ? new SubCounting(alpha, center, center / 3) : null
        );

    private static Calibration WithRelativeErrors(Calibration calibration, double relativeError) =>
        relativeError == 0
            ? calibration
            : calibration.WithErrors([.. calibration.Parameters().Select(value => relativeError * value)]);

    private sealed record Setting(
        Calibration Calibration,
        double FrequencyHz,
        double Gates,
        double CountShare,
        double Flux
    )
    {
        public Gating Gating => new(FrequencyHz, Calibration.DeadTimeSeconds);

        public double Counts => Math.Round(CountShare * Gating.MaxCounts(Gates));

        public override string ToString() =>
            $"{Calibration.Model}, {Gating}, Pdc {Calibration.DarkProbability}, "
            + $"[{string.Join(", ", Calibration.Traps)}], covariance {Calibration.Covariance is not null}, "
            + $"{Counts} counts in {Gates} gates, flux {Flux}";
    }
}
