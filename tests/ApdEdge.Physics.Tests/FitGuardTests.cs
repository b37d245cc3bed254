namespace ApdEdge.Physics.Tests;

/// <summary>Data that a fit could take for something else.</summary>
public class FitGuardTests
{
    private static readonly Gating Gates = new(5e6, 0);

    [Theory]
    [InlineData(0.5e-3)]
    [InlineData(1e-3)]
    [InlineData(5e-3)]
    [InlineData(50e-3)]
    public void Blinking_light_with_no_afterpulses_is_refused(double blinkSeconds)
    {
        var random = new Random(1);
        List<double> times = [];
        double switchAt = 0;
        bool isBright = false;
        for (double now = 0; now < 5; now += 80e-9 + Wait(random, 50e-6))
        {
            for (; switchAt <= now; isBright = !isBright)
                switchAt += Wait(random, blinkSeconds);
            if (isBright || random.NextDouble() < 0.1)
                times.Add(now);
        }

        Assert.Contains("unsteady", Assert.Throws<ArgumentException>(() => Fit(times)).Message);
    }

    [Theory]
    [InlineData(null)]
    [InlineData(10e-6)]
    public void One_doubled_pulse_does_not_set_the_dead_time(double? given)
    {
        List<double> times = FreeRunning(10e-6, (0.1, 5e-6));
        times.Insert(500, times[499] + 30e-9);

        IntervalResult fit = IntervalFit.RunOnStreams(times, null, null, given, null);

        Close.Relative(10e-6, fit.Calibration.DeadTimeSeconds, 1e-3);
        Assert.Contains(fit.Notes, note => note.Contains("One gap"));
        Close.Relative(10_000, fit.Corrected.PhotonRateHz, 0.02);
    }

    [Fact]
    public void Regular_shortest_gap_is_never_taken_for_a_glitch() => Assert.All(Enumerable.Range(1, 50), seed =>
        {
            var random = new Random(seed);
            double now = 0;
            double[] times = [.. Enumerable.Range(0, 5000).Select(_ => now += 50e-9 + Wait(random, 1e-4))];
            Assert.Equal(
                times.Skip(1).Zip(times, (next, own) => next - own).Min(),
                IntervalFit.ShortestGapSeconds(times)
            );
        });

    [Fact]
    public void Many_equal_times_and_times_that_fall_are_refused()
    {
        List<double> times = FreeRunning(1e-6, (0.1, 1e-6));
        Assert.Contains(
            "same time",
            Assert.Throws<ArgumentException>(() => Fit([.. times.Concat(times).Order()])).Message
        );
        Assert.Contains("ascend", Assert.Throws<ArgumentException>(() => Fit([.. times, 0])).Message);
    }

    [Fact]
    public void Fit_chooses_the_number_of_traps()
    {
        Assert.Single(Fit(FreeRunning(100e-9, (0.1, 300e-9))).Calibration.Traps);
        Assert.Equal(2, Fit(FreeRunning(100e-9, (0.1, 100e-9), (0.05, 2e-6))).Calibration.Traps.Length);
    }

    [Fact]
    public void Total_that_the_traps_do_not_explain_is_poor() =>
        AssertPoor("off the one from quiet gates", Counted(counts => counts with { Clicks = counts.Clicks * 5 / 4 }));

    [Fact]
    public void Total_too_uncertain_to_be_tested_is_poor() =>
        AssertPoor(
            "uncertain by",
            Counted(counts => counts with { Gates = counts.Gates / 5000, Clicks = counts.Clicks / 5000 })
        );

    [Fact]
    public void Trap_that_outlasts_the_wait_is_poor() =>
        AssertPoor("outlasts", Counted(counts => counts, quietAfter: 12));

    [Fact]
    public void Echo_is_no_decay_and_is_poor() =>
        AssertPoor(
            "do not decay",
            Counted(counts => counts with { Bins = [.. counts.Bins.Select((bin, gap) => gap == 9 ? 3 * bin : bin)] })
        );

    [Fact]
    public void Sweeps_behind_a_dead_time_find_a_tau_whose_errors_hold_the_truth()
    {
        Calibration truth = BuiltInCalibrations.Id201At20WithDeadTime;
        double Sigmas(int seed)
        {
            Calibration found = SweepFit
                .Run(Sweep(truth, seed, 0, 0.00219), new() { DeadTimeSeconds = 10e-6 })
                .Calibration;
            return Math.Abs(found.Traps[0].TauSeconds - truth.Traps[0].TauSeconds) / found.ParameterErrors()![2];
        }

        double[] sigmas = [.. Enumerable.Range(1, 30).Select(Sigmas)];

        Console.WriteLine(
            $"τ behind a dead time, in errors: {string.Join(' ', sigmas.Order().Select(off => $"{off:F1}"))}"
        );
        Assert.InRange(sigmas.Count(off => off > 3), 0, 1);
    }

    [Fact]
    public void One_lit_curve_is_fitted_with_a_known_dark_probability()
    {
        Calibration truth = BuiltInCalibrations.Id201At20WithDeadTime;
        var options = new FitOptions { DeadTimeSeconds = 10e-6, DarkProbability = new(truth.DarkProbability, 1e-6) };

        Calibration found = SweepFit.Run(Sweep(truth, 1, 0.00219), options).Calibration;

        Assert.Equal((truth.DarkProbability, 1e-6), (found.DarkProbability, found.ParameterErrors()![0]));
        Close.Relative(truth.Traps[0].QSeconds, found.Traps[0].QSeconds, 0.15);
        Close.Relative(truth.Efficiency, found.Efficiency, 0.02);
        Assert.Contains(
            "own dark curve",
            Assert.Throws<ArgumentException>(() => SweepFit.Run(Sweep(truth, 1, 0, 0.00219), options)).Message
        );
    }

    [Fact]
    public void Older_models_are_refitted_and_hold_only_at_low_frequencies()
    {
        SweepResult fit = SweepFit.Run(Vectors.Sweep("sweep-id201-20.csv"), new());
        foreach (SimpleFit simple in new[] { SimpleFit.OfLastClick(fit), SimpleFit.OfLinear(fit) })
        {
            double Off(FittedPoint point) =>
                Math.Abs(simple.ClickProbability(1, point.FrequencyHz) / point.Measured - 1);
            Console.WriteLine($"refitted: {simple.Trap}");
            Assert.Equal(4e6, simple.HighestHz);
            Assert.All(fit.Curves[1].Points.Where(point => point.FrequencyHz <= 4e6), point =>
                Assert.InRange(Off(point), 0, 0.08)
            );
            Assert.False(Off(fit.Curves[1].Points[^1]) < 0.2);
        }
    }

    private static void AssertPoor(string fault, IntervalCounts counts) =>
        Assert.Contains(IntervalFit.Run(counts, null, Gates).Faults, said => said.Contains(fault));

    /// <summary>A gated detector whose last click has an afterpulse 3 times in 10, 4 gates later on average.</summary>
    private static IntervalCounts Counted(Func<IntervalCounts, IntervalCounts> spoil, int quietAfter = 50)
    {
        var random = new Random(1);
        var tally = new IntervalTally(quietAfter, 0);
        long gate = 0;
        for (int click = 0; click < 100_000; click++)
        {
            gate += 1 + (long)Math.Min(Wait(random, 1000), random.NextDouble() < 0.3 ? Wait(random, 4) : 1e9);
            tally.Add(gate);
        }
        return spoil(tally.Total(gate + 1));
    }

    private static IntervalResult Fit(List<double> times) => IntervalFit.RunOnStreams(times, null, null, null, null);

    private static List<double> FreeRunning(double deadSeconds, params (double Share, double TauSeconds)[] traps)
    {
        var random = new Random(2);
        List<double> times = [0];
        while (times.Count < 100_000)
        {
            IEnumerable<double> afterpulses = traps
                .Where(trap => random.NextDouble() < trap.Share)
                .Select(trap => Wait(random, trap.TauSeconds));
            times.Add(times[^1] + deadSeconds + afterpulses.Append(Wait(random, 1e-4)).Min());
        }
        return times;
    }

    /// <summary>Two minutes at each of the paper's frequencies.</summary>
    private static List<SweepPoint> Sweep(Calibration truth, int seed, params double[] fluxes)
    {
        var random = new Random(seed);
        SweepPoint At(double flux, double frequencyHz)
        {
            var model = new ForwardModel(truth, frequencyHz);
            double mean = 120 * model.Gating.CountRateHz(model.ClickProbability(flux));
            return new(
                frequencyHz,
                flux,
                MathNet.Numerics.Distributions.Poisson.Sample(random, mean),
                120 * frequencyHz
            );
        }
        return [.. fluxes.SelectMany(flux => Enumerable.Range(1, 19).Select(step => At(flux, step * 0.4e6)))];
    }

    private static double Wait(Random random, double mean) => -mean * Math.Log(1 - random.NextDouble());
}
