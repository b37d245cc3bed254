using ApdEdge.Simulation;
using CsCheck;

namespace ApdEdge.Physics.Tests;

public class ClickLearnerTests
{
    private static readonly TrueDetector Id201 = LearningRig.Named("id201-20");

    [Theory]
    [InlineData("id201-20")]
    [InlineData("two-traps")]
    [InlineData("power-law")]
    public void Learned_curve_is_the_detectors_own(string name)
    {
        TrueDetector truth = LearningRig.Named(name);
        LearnedAfterpulses learned = new LearningRig(truth, 1).Shine(2e4).LearnFor(10).Learner.Afterpulses!;

        double Spared(int gate) => truth.SparedAt(gate / LearningRig.FrequencyHz);
        double any = 1 - Enumerable.Range(learned.FirstGate, 2000).Aggregate(1.0, (none, gate) => none * Spared(gate));
        Close.Absolute(any, learned.Probability.Value, 3 * learned.Probability.Error + 0.01 * any);
        Assert.InRange(learned.Probability.Error, 1e-4, 0.01);
        foreach (int gate in new[] { learned.FirstGate + 1, learned.FirstGate + 10 })
            Close.Relative(1 - Spared(gate), learned.ProbabilityAt(gate).Value, 0.1);
    }

    [Theory]
    [InlineData(0.5, 100, false)]
    [InlineData(0.5, 100, true)]
    [InlineData(0.9, 3000, true)]
    public void Flicker_is_flagged_and_the_flag_goes_with_it(double depth, double frequencyHz, bool blinks)
    {
        var flicker = new Flicker(depth, frequencyHz, blinks ? FlickerShape.Blinking : FlickerShape.Sine);
        LearningRig rig = new LearningRig(Id201, 1).CountInTheDark();

        Assert.Equal(Quality.UnsteadyLight, rig.Shine(2e4, flicker).LearnFor(1).Measure(1).Quality);

        ClickRate steady = rig.Shine(2e4).LearnFor(10).Measure(1);
        Assert.Equal(Quality.Ok, steady.Quality);
        Close.Relative(2e4, steady.PhotonRateHz, 0.03);
    }

    [Theory]
    [InlineData(5e3, 100)]
    [InlineData(2e4, 100)]
    [InlineData(2e4, 1000)]
    [InlineData(2e4, 10)]
    public void Chopped_light_is_flagged_with_no_dark_count_to_compare(double rate, double frequencyHz)
    {
        long halfPeriod = LearningRig.GatesOf(0.5 / frequencyHz);
        LearningRig rig = new LearningRig(Id201, 1).Shine(2 * rate);
        ClickRate Second() =>
            rig.Learner.Add([.. rig.Play(1).ToArray().Where(gate => gate / halfPeriod % 2 == 0)], 6_000_000);

        Assert.All([Second(), Second(), Second()], result => Assert.Equal(Quality.UnsteadyLight, result.Quality));
    }

    [Theory]
    [InlineData(2, 0.1, true)]
    [InlineData(6, 0.1, true)]
    [InlineData(50, 0.3, true)]
    [InlineData(6, 0.002, false)]
    public void Light_in_only_some_gates_is_flagged_where_it_matters(int period, double probability, bool flagged)
    {
        var random = new Random(1);
        IEnumerable<long> lit = Enumerable.Range(0, 6_000_000 / period).Select(pulse => (long)pulse * period);
        long[] clicks = [.. lit.Where(_ => random.NextDouble() < probability)];
        Assert.Equal(flagged, PulsedLight.ShowsIn(clicks, 6_000_000));
        Assert.True(!flagged || new ClickLearner(new Gating(6e6, 0)).Add(clicks, 6_000_000).Quality != Quality.Ok);
    }

    [Fact]
    public void Step_of_the_light_behind_a_dead_time_gives_the_mean_over_time()
    {
        LearningRig rig = new LearningRig(LearningRig.Named("id201-20-10us"), 1)
            .CountInTheDark()
            .Shine(6e3)
            .LearnFor(5);
        long[] dim = [.. rig.Play(0.5)];
        rig.PhotonRateHz = 2e5;
        long[] bright = [.. rig.Play(0.5).ToArray().Select(gate => gate + 3_000_000)];
        rig.Learner.Learns = false;

        Close.Relative(103e3, rig.Learner.Add([.. dim, .. bright], 6_000_000).PhotonRateHz, 0.03);
    }

    [Fact]
    public void Starts_that_learn_nothing_forget_nothing()
    {
        LearningRig rig = new LearningRig(Id201, 1).Shine(2e4).LearnFor(1);
        byte[] saved = rig.Learner.Save();
        rig.Learner.Restore(saved);
        Assert.Equal(saved, rig.Learner.Save());
    }

    [Fact]
    public void Light_that_is_known_to_change_teaches_nothing()
    {
        LearningRig rig = new LearningRig(Id201, 1).Shine(2e4).LearnFor(2);
        rig.Learner.Interrupt();
        byte[] before = rig.Learner.Save();

        rig.Learner.Learns = false;
        rig.Shine(2e4, new Flicker(0.9, 100)).LearnFor(1);

        Assert.Equal(before, rig.Learner.Save());
    }

    [Fact]
    public void Many_late_afterpulses_are_believed_only_after_a_dark_count()
    {
        Trap[] slow = UnrulyDetectors.TrapsOf(strength: 0.6, firstGate: 1, (1, 100e-6));
        var detector = new TrueDetector(Id201.Calibration with { Traps = [.. slow], Covariance = null });

        Assert.Equal(Quality.UnsteadyLight, new LearningRig(detector, 1).Shine(5e3).LearnFor(5).Measure(1).Quality);
        Assert.Equal(
            Quality.Ok,
            new LearningRig(detector, 1).CountInTheDark().Shine(5e3).LearnFor(5).Measure(1).Quality
        );
    }

    [Fact]
    public void Saturation_is_flagged() =>
        Assert.True(new LearningRig(Id201, 1).Shine(5e6).Measure(0.1).Quality.HasFlag(Quality.Saturated));

    [Fact]
    public void No_clicks_give_no_rate_until_something_is_learned()
    {
        var learner = new ClickLearner(new Gating(6e6, 0));
        Assert.True(double.IsNaN(learner.Add([], 6_000_000).PhotonRateHz));
        Assert.Null(learner.Afterpulses);
    }

    [Fact]
    public void Quarter_of_the_gates_gives_the_same_rate_with_twice_the_error()
    {
        LearningRig rig = new LearningRig(Id201, 1).Shine(2e4).LearnFor(5);
        (long, long)[] stretches = [.. Enumerable.Range(0, 50).Select(i => (120_000L * i, 120_000L * i + 30_000))];
        double whole = rig.Measure(1).ErrorHz;

        long[] watched = [.. rig.Play(1).ToArray().Where(gate => gate % 120_000 < 30_000)];
        ClickRate part = rig.Learner.Add(watched, 6_000_000, stretches);

        Close.Relative(2 * whole, part.ErrorHz, 0.05);
        Close.Absolute(2e4, part.PhotonRateHz, 4 * part.ErrorHz);
    }

    [Fact]
    public void Restored_learner_measures_at_once()
    {
        LearningRig rig = new LearningRig(Id201, 1).Shine(2e4).LearnFor(5);
        byte[] saved = rig.Learner.Save();
        rig.Learner = new ClickLearner(rig.Gating) { DarkProbability = rig.Learner.DarkProbability, Learns = false };

        rig.Learner.Restore(saved);

        ClickRate first = rig.Measure(1);
        Close.Absolute(2e4, first.PhotonRateHz, 4 * first.ErrorHz);
        Assert.InRange(saved.Length, 1, 250_000);
        Assert.Throws<ArgumentException>(() => new ClickLearner(new Gating(5e6, 0)).Restore(saved));
        Assert.Throws<ArgumentException>(() => new ClickLearner(new Gating(6e6, 1e-6)).Restore(saved));
        Gen.Int[0, saved.Length - 1]
            .Check(20, cut => Assert.Throws<ArgumentException>(() => rig.Learner.Restore(saved.AsSpan(0, cut))));
    }

    [Theory]
    [InlineData(new long[] { 5, 5 }, 10)]
    [InlineData(new long[] { 5, 4 }, 10)]
    [InlineData(new long[] { -1 }, 10)]
    [InlineData(new long[] { 10 }, 10)]
    [InlineData(new long[0], 0)]
    public void Clicks_out_of_order_or_outside_the_window_are_refused(long[] clicks, long gates) =>
        Assert.Throws<ArgumentException>(() => new ClickLearner(new Gating(6e6, 0)).Add(clicks, gates));

    [Fact]
    public void Stretches_and_gatings_that_cannot_be_are_refused()
    {
        Assert.Throws<ArgumentException>(() => new ClickLearner(new Gating(6e6, 0)).Add([], 10, [(0, 6), (5, 10)]));
        Assert.Throws<ArgumentException>(() => new ClickLearner(new Gating(double.NaN, 0)));
        Assert.Throws<ArgumentException>(() => new ClickLearner(new Gating(6e6, -1)));
    }

    [Fact]
    public void Any_pattern_of_clicks_gives_a_possible_result_or_none()
    {
        Gen<int[]> patterns = Gen.OneOf(Gen.Int[1, 3], Gen.Int[1, 100], Gen.Int[1, 20_000]).Array[1, 12];
        patterns.Check(40, gaps =>
        {
            List<long> clicks = [];
            for (long gate = 0; gate < 600_000; gate += gaps[clicks.Count % gaps.Length])
                clicks.Add(gate);
            var learner = new ClickLearner(new Gating(6e6, 0));
            learner.Add([.. clicks], 600_000);

            ClickRate result = learner.Add([.. clicks], 600_000);

            Assert.True(result.PhotonRateHz is double.NaN or (> -6e6 and <= 6e6), $"{result}");
            Assert.True(double.IsNaN(result.PhotonRateHz) || result.ErrorHz > 0, $"{result}");
        });
    }

    [Fact]
    public void Measuring_allocates_nothing()
    {
        LearningRig rig = new LearningRig(Id201, 1).Shine(1e5).LearnFor(1);
        long[] clicks = [.. rig.Play(0.1)];
        rig.Learner.Learns = false;
        rig.Learner.Add(clicks, 600_000);

        long before = GC.GetAllocatedBytesForCurrentThread();
        rig.Learner.Add(clicks, 600_000);

        Assert.InRange(GC.GetAllocatedBytesForCurrentThread() - before, 0, 200);
    }
}
