namespace ApdEdge.Physics.Tests;

public class IntervalFitTests
{
    private static readonly Trap Truth = new(60e-9, 400e-9);

    [Theory]
    [InlineData(1)]
    [InlineData(4)]
    public void Gated_click_times_give_the_trap_the_dead_time_and_the_dark(int recoveryGates)
    {
        IntervalResult fit = IntervalFit.RunOnTimes(
            Clicks(0.01, recoveryGates, 1),
            Clicks(0.001, recoveryGates, 2),
            5e6,
            null
        );
        Assert.All(
            new[] { 0.001, Truth.QSeconds, Truth.TauSeconds }.Zip(
                fit.Calibration.Parameters(),
                fit.Calibration.ParameterErrors()!
            ),
            entry => Close.Absolute(entry.First, entry.Second, 3.5 * entry.Third)
        );
        Close.Relative(5e6 * 0.009 / 0.999, fit.Corrected.PhotonRateHz, 0.02);
        Assert.Equal(recoveryGates, fit.Gating.RecoveryGates);
        Assert.Empty(fit.Faults);
    }

    [Fact]
    public void Dark_phase_that_was_lit_is_called_poor() =>
        Assert.Contains(IntervalFit.RunOnTimes(Clicks(0.01, 1, 1), Clicks(0.01, 1, 2), 5e6, null).Faults, fault =>
            fault.Contains("not blocked")
        );

    [Fact]
    public void Free_running_clicks_give_their_true_rate()
    {
        // Poisson arrivals at 50,000 a second; 5 % of the clicks have an afterpulse 200 ns after the dead time, on
        // average.
        var random = new Random(3);
        List<double> times = [0];
        while (times.Count < 200_000)
            times.Add(
                times[^1]
                    + 85e-9
                    + Math.Min(
                        -Math.Log(random.NextDouble()) / 50_000,
                        random.NextDouble() < 0.05 ? -200e-9 * Math.Log(random.NextDouble()) : 1
                    )
            );
        IntervalResult fit = IntervalFit.RunOnTimes(times, null, null, null);
        Close.Relative(50_000, fit.Corrected.PhotonRateHz, 0.007);
        Close.Relative(200e-9, fit.Calibration.Traps[0].TauSeconds, 0.06);
        Assert.Contains(fit.Notes, note => note.Contains("no dark phase"));
    }

    [Fact]
    public void Clicks_that_cannot_determine_the_model_say_why()
    {
        List<double> clicks = Clicks(0.01, 4, 1);
        static string Refusal(Func<IntervalResult> fit) => Assert.Throws<ArgumentException>(fit).Message;
        Assert.Contains("too few", Refusal(() => IntervalFit.RunOnTimes(clicks[..50], null, 5e6, null)));
        Assert.Contains("do not fall on gates", Refusal(() => IntervalFit.RunOnTimes(clicks, null, 6e6, null)));
        Assert.Contains("dead time", Refusal(() => IntervalFit.RunOnTimes(clicks, null, 5e6, 0)));
        Assert.Contains("dead time", Refusal(() => IntervalFit.RunOnTimes(clicks, null, 5e6, 10e-6)));
        Assert.Contains("Fit fewer", Refusal(() => IntervalFit.RunOnTimes(clicks, null, 5e6, null, traps: 2)));
    }

    /// <summary>
    /// Every gate of 5 MHz is played against all of its past, and stamped by a clock with jitter and 30 ppm of error.
    /// </summary>
    private static List<double> Clicks(double seed, int recoveryGates, int stream)
    {
        var random = new Random(stream);
        double[] spared =
        [
            .. Enumerable
                .Range(0, 64)
                .Select(j => 1 - Truth.QSeconds / Truth.TauSeconds * Math.Exp(-j / (5e6 * Truth.TauSeconds))),
        ];
        List<int> gates = [-100];
        for (int gate = 0; gate < 10_000_000; gate++)
        {
            double none = 1 - seed;
            for (int i = gates.Count - 1; i > 0 && gate - gates[i] < spared.Length; i--)
                none *= spared[gate - gates[i]];
            if (gate - gates[^1] >= recoveryGates && random.NextDouble() > none)
                gates.Add(gate);
        }
        return gates.ConvertAll(gate => gate / 5e6 * (1 + 30e-6) + 1e-9 * random.NextDouble());
    }
}
