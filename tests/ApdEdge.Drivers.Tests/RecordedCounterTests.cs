using System.Text;
using ApdEdge.Instrument;
using ApdEdge.Physics;
using ApdEdge.Simulation;
using ApdEdge.Storage;
using CsCheck;

namespace ApdEdge.Drivers.Tests;

public class RecordedCounterTests
{
    private static readonly CountingRequest FreeSecond = new(100e6, 100_000_000, 0);

    [Theory]
    [InlineData(0)]
    [InlineData(80e-6)]
    public async Task Gated_list_gives_the_windows_of_its_gates_despite_jitter_and_clock_error(double clockError)
    {
        var random = new Random(1);
        List<long> gates = [0];
        while (gates[^1] < 700_000)
            gates.Add(gates[^1] + random.Next(1, 200));
        var times = gates.Select(gate => 5 + gate / 6e6 * (1 + clockError) + 20e-9 * (random.NextDouble() - 0.5));
        using RecordedCounter counter = Counter(List(times), DetectorMode.Gated);

        await counter.RestartAsync(new CountingRequest(6e6, 60_000, 0) { WithClickGates = true }, default);

        for (long first = 1; first < 600_000; first += 60_000)
        {
            long[] expected =
            [
                .. gates.Where(gate => gate >= first && gate < first + 60_000).Select(gate => gate - first),
            ];
            Assert.Equal(expected, (await counter.ReadAsync(default)).ClickGates);
        }
    }

    [Theory]
    [InlineData(6e4)]
    [InlineData(3e6)]
    public async Task Free_running_rate_is_that_of_the_photons_at_any_dead_time_loss(double rateHz)
    {
        const double DeadTime = 81.2e-9;
        double seconds = 1e6 / rateHz;
        using RecordedCounter counter = Counter(List(Poisson(1, rateHz, 1.01 * seconds, DeadTime)));
        var calibration = new Calibration
        {
            DarkProbability = 0,
            Efficiency = 1,
            Traps = [],
            DeadTimeSeconds = DeadTime,
        };
        var estimator = new Estimator(
            new Corrector(calibration, 100e6),
            new Conditions(Provenance.OfTable, Mode: DetectorMode.FreeRunning)
        );

        await counter.RestartAsync(new CountingRequest(100e6, (long)(seconds * 100e6), 0, 9, 40), default);
        CountWindow window = estimator.Inspect(await counter.ReadAsync(default));
        CorrectedCounts result = estimator.Judge(window, default);

        Assert.Equal(Quality.Ok, result.Quality);
        Close.Absolute(rateHz, result.PhotonRateHz, 3 * result.PhotonRateErrorHz);
        Close.Relative(rateHz / Math.Sqrt(window.Clicks), result.PhotonRateErrorHz, 0.02);
        Close.Relative(rateHz, estimator.QuietPhotonRate(window).Value, 0.01);
    }

    [Fact]
    public async Task Clicks_that_are_not_on_the_gates_are_a_fault() =>
        Assert.Contains(
            "free-running",
            await FaultAsync(Counter(List(Poisson(1, 5e4, 1.1)), DetectorMode.Gated), new(6e6, 6_000_000, 0))
        );

    [Theory]
    [InlineData(0.005)]
    [InlineData(0.3)]
    [InlineData(100)]
    public async Task Unmarked_gap_is_a_fault_and_no_window_spans_it(double gapSeconds)
    {
        IEnumerable<double> times = Poisson(1, 5e4, 3).Select(time => time < 1.5 ? time : time + gapSeconds);
        using RecordedCounter counter = Counter(List(times));
        await counter.RestartAsync(FreeSecond, default);
        await counter.ReadAsync(default);

        Assert.Contains(
            "There is a gap",
            (await Assert.ThrowsAnyAsync<BenchFaultException>(async () => await counter.ReadAsync(default))).Message
        );

        await counter.RestartAsync(FreeSecond, default);
        Assert.InRange((await counter.ReadAsync(default)).Clicks, 49_000, 51_000);
    }

    [Fact]
    public void No_gap_is_found_in_bursts_or_in_light_that_is_switched()
    {
        for (int seed = 0; seed < 40; seed++)
        {
            var random = new Random(seed);
            var watch = new GapWatch(null);
            double time = 0;
            for (int burst = 0; burst < 5000; burst++)
            {
                double rateHz = burst / 500 % 2 == 0 ? 2e4 : 100;
                time -= Math.Log(1 - random.NextDouble()) / rateHz;
                do
                {
                    time += 1e-6;
                    watch.Add(new ClickEvent(ClickEventKind.Click, time, 0));
                } while (random.NextDouble() < 0.95);
            }
            watch.End();
            while (watch.TryTake(out ClickEvent entry))
                Assert.Equal(ClickEventKind.Click, entry.Kind);
        }
    }

    [Fact]
    public async Task Silence_that_the_user_allows_or_the_sender_vouches_for_is_no_gap()
    {
        string dark = List(Poisson(1, 5e4, 0.5));
        string after = List(Poisson(2, 5e4, 0.7).Select(time => time + 0.8))["time_s\n".Length..];
        using RecordedCounter allowed = Counter(dark + after, longestSilence: 1);
        using RecordedCounter vouched = Counter($"{dark}# at 0.8\n{after}");
        foreach (RecordedCounter counter in new[] { allowed, vouched })
        {
            await counter.RestartAsync(FreeSecond, default);
            Assert.InRange((await counter.ReadAsync(default)).Clicks, 34_000, 36_000);
        }
    }

    [Theory]
    [InlineData("time_s\n0.1\n0.2\n# gap\n0.3\n2\n", "the sender lost clicks")]
    [InlineData("time_s\n0.1\n0.3\n0.2\n2\n", "runs backwards at line 4")]
    [InlineData("0.1\n0.2\n", "does not say the unit")]
    [InlineData("time_s\n0.1\n0.2\n", "less than one sample")]
    [InlineData("time_s\n0.1\n0,2\n", "decimal point")]
    [InlineData("time_s\n0.1\nnan\n", "Line 3")]
    [InlineData("time_s,counts\n0,5\n1,7\n", "'counts'")]
    [InlineData("time_s,channel\n0,1\n0.5,2\n", "Counter:Channel")]
    [InlineData("time (V)\n1\n", "'V'")]
    [InlineData("", "no click times")]
    public async Task Bad_list_is_a_fault_that_names_its_cause(string list, string cause) =>
        Assert.Contains(cause, await FaultAsync(Counter(list), FreeSecond));

    [Theory]
    [InlineData("time_ms\n0\n200\n700\n1500\n", null, null)]
    [InlineData("\uFEFFLab 3, run 7\r\n\r\n\"Timestamp (ms)\"\r\n0\r\n2e2\r\n700.0\r\n1500", null, null)]
    [InlineData("# time_ms\n0\n200\n700\n1500\n", null, null)]
    [InlineData(
        "time_ns\n1790000000000000000\n1790000000200000000\n1790000000999999990\n1790000001000000010\n",
        null,
        null
    )]
    [InlineData("0\n20\n70\n150\n", 10e-3, null)]
    [InlineData("ch;time_ms\n2;0\n1;100\n2;200\n2;700\n1;800\n2;1500\n", null, 2)]
    [InlineData("time_ms\n# at 0\n200\n700\n# at 1001\n# end\nanything", null, null)]
    public async Task List_is_read_as_it_is_written(string list, double? unitSeconds, int? channel)
    {
        using RecordedCounter counter = Counter(list, options: new ClickListOptions(channel, unitSeconds));
        await counter.RestartAsync(FreeSecond, default);
        Assert.Equal(2, (await counter.ReadAsync(default)).Clicks);
        await Assert.ThrowsAsync<RecordingEndedException>(async () => await counter.ReadAsync(default));
    }

    [Fact]
    public async Task Two_clicks_in_one_gate_are_one_click_and_a_stray()
    {
        using RecordedCounter counter = Counter("time_s\n0\n0.5\n0.5\n2\n");
        await counter.RestartAsync(FreeSecond, default);
        CountWindow window = await counter.ReadAsync(default);
        Assert.Equal((1, 1), (window.Clicks, window.Strays));
    }

    [Fact]
    public void Mutated_list_gives_ascending_times_or_a_refusal() =>
        Gen.Select(Gen.Int[0, 999], Gen.Char["0123456789.,;eE-#\n \t\"at\0µ"])
            .Array[1, 4]
            .Check(3000, changes =>
            {
                char[] text = [.. "# a note\ntime_ns,channel\n10,1\n2.5e1,1\n# at 30\n# gap\n99999999999,1\n# end\n"];
                foreach (var (place, character) in changes)
                    text[place % text.Length] = character;
                List<double> times = [];
                ClickDecoder decode = ClickList.Decoder(default);
                Exception? error = Record.Exception(() =>
                    times.AddRange(
                        decode(StreamOf(new string(text)), "a", () => { })
                            .Where(entry => entry.Kind != ClickEventKind.Gap)
                            .Select(entry => entry.Seconds)
                    )
                );
                Assert.True(error is null or InputException, $"{error}");
                Assert.Equal(times.Order(), times);
            });

    private static IEnumerable<double> Poisson(int seed, double rateHz, double seconds, double deadTime = 50e-9)
    {
        var random = new Random(seed);
        for (double time = 0; time < seconds; time += deadTime - Math.Log(1 - random.NextDouble()) / rateHz)
            yield return time;
    }

    private static string List(IEnumerable<double> seconds) =>
        $"time_s\n{string.Join('\n', seconds.Select(time => time.ToString("F12")))}\n";

    private static MemoryStream StreamOf(string text) => new(Encoding.UTF8.GetBytes(text));

    private static RecordedCounter Counter(
        string list,
        DetectorMode mode = DetectorMode.FreeRunning,
        ClickListOptions options = default,
        double? longestSilence = null
    )
    {
        var clock = new SimulatedClock(double.PositiveInfinity);
        var source = new ClickSource("a.txt", IsLive: false, CanReopen: true, () => StreamOf(list));
        return new RecordedCounter(
            source,
            ClickList.Decoder(options),
            new PlaybackOptions(mode, clock, clock.DelayAsync) { LongestSilenceSeconds = longestSilence }
        );
    }

    private static async Task<string> FaultAsync(RecordedCounter counter, CountingRequest request)
    {
        using (counter)
        {
            await counter.RestartAsync(request, default);
            return (
                await Assert.ThrowsAnyAsync<BenchFaultException>(async () => await counter.ReadAsync(default))
            ).Message;
        }
    }
}
