using ApdEdge.Simulation;

namespace ApdEdge.Physics.Tests;

/// <summary>The learner against simulated detectors, which share no code with it.</summary>
public class ClickAccuracyTests
{
    private const int Seeds = 30;

    private static readonly TrueDetector Id201 = LearningRig.Named("id201-20");

    [Theory]
    [InlineData("id201-20", 0.005)]
    [InlineData("drifted", 0.02)]
    [InlineData("refilled", 0.02)]
    [InlineData("two-traps", 0.02)]
    [InlineData("power-law", 0.02)]
    [InlineData("slow-recovery", 0.02)]
    [InlineData("id201-20-10us", 0.02)]
    public void Rate_is_unbiased_and_its_errors_cover_two_thirds(string name, double mostBias)
    {
        // Behind a dead time, bright light leaves few gates that tell a slow trap from the light.
        int brightSeconds = name == "id201-20-10us" ? 60 : 2;
        List<bool> covered = [];
        foreach (var (rate, learning, windows) in new[] { (1e3, 5, 150), (2e4, 3, 20), (2e5, brightSeconds, 5) })
        {
            ClickRate[] results =
            [
                .. OverSeeds(seed => Results(name, seed, rate, learning, windows)).SelectMany(all => all),
            ];
            double bias = results.Average(result => result.PhotonRateHz) / rate - 1;
            bool[] within = [.. results.Select(result => Math.Abs(result.PhotonRateHz - rate) < TotalError(result))];
            double flagged = results.Count(result => result.Quality != Quality.Ok) / (double)results.Length;
            Console.WriteLine($"{name} at {rate}: bias {bias:P2}, {Share(within):P0} covered, {flagged:P1} flagged");

            Assert.InRange(bias, -mostBias, mostBias);
            // The power law ends abruptly after 200 µs, as the correlation of chopped light does.
            Assert.InRange(flagged, 0, name == "power-law" ? 0.1 : 0.01);
            covered.AddRange(within.Where((_, i) => i % windows < 20));
        }
        Console.WriteLine($"{name}: {Share(covered):P0} covered");
        Assert.InRange(Share(covered), 0.61, 0.75);
    }

    [Fact]
    public void Error_on_the_ring_is_close_to_that_of_the_photons_alone()
    {
        double[] rates =
        [
            .. OverSeeds(seed => Results("id201-20", seed, 2e4, 2, 40))
                .SelectMany(all => all)
                .Select(result => result.PhotonRateHz),
        ];
        double scatter = Math.Sqrt(rates.Average(rate => (rate - 2e4) * (rate - 2e4)));
        double poisson = Math.Sqrt(2e4 / 0.1);
        Console.WriteLine($"scatter over Poisson's: {scatter / poisson:F3}");
        Assert.InRange(scatter / poisson, 0.95, 1.2);
    }

    [Fact]
    public void Cold_start_is_within_2_percent_after_2_s_and_its_errors_say_so_before()
    {
        ClickRate[][] starts = OverSeeds(seed => new LearningRig(Id201, seed).Shine(2e4).Measure(30, 0.1));

        double[] third = [.. starts.Select(start => start[20..].Average(result => result.PhotonRateHz) / 2e4 - 1)];
        ClickRate[] early = [.. starts.SelectMany(start => start[..20])];
        Console.WriteLine($"cold start: {RootMeanSquare(third):P2} rms, {third.Max(Math.Abs):P2} at worst");
        Assert.InRange(RootMeanSquare(third), 0, 0.01);
        Assert.InRange(third.Count(off => Math.Abs(off) > 0.02), 0, 1);
        Assert.InRange(
            RootMeanSquare(early.Select(result => (result.PhotonRateHz - 2e4) / TotalError(result))),
            0.85,
            1.15
        );
    }

    [Theory]
    [InlineData(1.1)]
    [InlineData(0.9)]
    public void Step_of_10_percent_in_Q_is_followed_within_10_s(double step)
    {
        double After(int seed)
        {
            LearningRig rig = new LearningRig(Id201, seed).Shine(2e4).LearnFor(10);
            rig.Shine(2e4, changed: LearningRig.Scaled(Id201, step)).LearnFor(10);
            return rig.Measure(2).PhotonRateHz / 2e4 - 1;
        }

        double[] moved = OverSeeds(After);
        Console.WriteLine($"Q × {step}: {moved.Average():P2} on average, {RootMeanSquare(moved):P2} rms");
        Assert.InRange(RootMeanSquare(moved), 0, 0.01);
    }

    [Theory]
    [InlineData(100e-6)]
    [InlineData(1e-3)]
    public void Brief_windows_average_to_the_truth(double seconds)
    {
        double Mean(int seed) =>
            new LearningRig(Id201, seed)
                .Shine(2e4)
                .LearnFor(1)
                .Measure((int)(0.5 / seconds), seconds)
                .Where(result => !double.IsNaN(result.PhotonRateHz))
                .Average(result => result.PhotonRateHz);

        Close.Relative(2e4, OverSeeds(Mean).Average(), 0.02);
    }

    [Theory]
    [InlineData(0)]
    [InlineData(0.01)]
    [InlineData(0.03)]
    public void Quiet_detector_with_few_afterpulses_is_learned_and_not_flagged(double strength)
    {
        Trap[] traps = strength > 0 ? UnrulyDetectors.TrapsOf(strength, firstGate: 1, (1, 0.3e-6)) : [];
        var quiet = new TrueDetector(
            Id201.Calibration with
            {
                DarkProbability = 3e-5,
                Traps = [.. traps],
                Covariance = null,
            }
        );

        ClickRate[] results = OverSeeds(seed =>
            new LearningRig(quiet, seed).CountInTheDark().Shine(2e4).LearnFor(2).Measure(2)
        );

        Close.Relative(2e4, results.Average(result => result.PhotonRateHz), 0.003);
        Assert.All(results, result => Assert.Equal(Quality.Ok, result.Quality));
    }

    [Fact]
    public void Random_benches_are_right_or_flagged()
    {
        (ClickRate Result, double Truth)[] all =
        [
            .. OverSeeds(RandomBench.Results, count: 200).SelectMany(results => results),
        ];
        var trusted = all.Where(one => one.Result.Quality == Quality.Ok && !double.IsNaN(one.Result.PhotonRateHz))
            .ToList();
        int wrong = trusted.Count(one =>
            Math.Abs(one.Result.PhotonRateHz - one.Truth) > 4 * TotalError(one.Result) + 0.01 * one.Truth
        );

        Console.WriteLine($"random benches: {wrong} wrong of {trusted.Count} unflagged, of {all.Length}");
        Assert.InRange(trusted.Count, 0.7 * all.Length, all.Length);
        Assert.InRange(wrong, 0, 0.01 * trusted.Count);
    }

    private static ClickRate[] Results(string name, int seed, double rate, int learningSeconds, int windows) =>
        new LearningRig(LearningRig.Named(name), seed + (int)rate)
            .CountInTheDark()
            .Shine(rate)
            .LearnFor(learningSeconds)
            .Measure(windows, 0.1);

    private static T[] OverSeeds<T>(Func<int, T> trial, int count = Seeds) =>
        [.. ParallelEnumerable.Range(1, count).AsOrdered().Select(trial)];

    private static double TotalError(ClickRate result) => double.Hypot(result.ErrorHz, result.SharedErrorHz);

    private static double Share(IEnumerable<bool> cases) => cases.Average(holds => holds ? 1.0 : 0);

    private static double RootMeanSquare(IEnumerable<double> values) =>
        Math.Sqrt(values.Average(value => value * value));
}
