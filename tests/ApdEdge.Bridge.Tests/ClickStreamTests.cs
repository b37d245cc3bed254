using ApdEdge.Instrument;
using static ApdEdge.Bridge.Tests.StreamingRig;

namespace ApdEdge.Bridge.Tests;

public class ClickStreamTests
{
    [Theory]
    [InlineData(false, "Divide", 6e6)]
    [InlineData(true, "Divide", 6e6)]
    [InlineData(false, "Internal", 6e6)]
    [InlineData(false, "Follow", 10e6)]
    [InlineData(true, "Follow", 0.4e6)]
    public async Task Every_click_is_at_its_true_gate(bool uart, string mode, double frequency)
    {
        using var rig = new GatewareRig(uart) { StrayProbability = frequency < 8e6 ? 0.005 : 0 };
        CountingRequest request = Request with { FrequencyHz = frequency, GatesPerWindow = (long)(frequency * 1e-3) };
        await rig.GateAsync(Enum.Parse<GateMode>(mode), frequency);

        await rig.Counter.RestartAsync(request, default);
        List<CountWindow> windows = await rig.ReadAsync(4);

        rig.CheckAgainstTrain(request, windows);
        Assert.All(windows, window => Assert.Null(window.Stretches));
        Assert.All(windows, window => Assert.NotEmpty(window.ClickGates!));
    }

    [Fact]
    public async Task Gaps_around_the_longest_code_and_over_many_windows_keep_their_length()
    {
        int[] gaps = [1, 1, 2, 119, 120, 121, 1, 239, 240, 241, 360, 7000];
        HashSet<long> clicking = [];
        long period = 0;
        foreach (int gap in gaps)
        {
            clicking.Add(period);
            period += gap;
        }
        using var rig = new GatewareRig(uart: false) { Script = gate => clicking.Contains(gate % period) };

        List<CountWindow> windows = await rig.CountTrulyAsync(Request with { GatesPerWindow = 600 }, 40);

        Assert.All(windows, window => Assert.Null(window.Stretches));
        Assert.True(windows.Sum(window => window.Clicks) >= 2 * gaps.Length);
    }

    [Theory]
    [InlineData(false, 6e6)]
    [InlineData(false, 10e6)]
    [InlineData(true, 6e6)]
    public async Task Too_many_clicks_come_in_long_stretches_and_the_counts_stay_exact(bool uart, double frequency)
    {
        using var rig = new GatewareRig(uart, tap: ShortBacklog) { Script = RandomClicks(0.5) };
        CountingRequest request = Request with { FrequencyHz = frequency, GatesPerWindow = (long)(frequency * 2e-3) };

        List<GateSpan> stretches = StretchesOf(await rig.CountTrulyAsync(request, uart ? 25 : 10));

        Assert.Equal(0, stretches[0].First);
        Assert.True(stretches.Count >= 2);
        // Over two thirds of the backlog are free when a stretch begins, and a byte stands for two gates.
        Assert.All(stretches[..^1], stretch =>
            Assert.True(stretch.End - stretch.First > 2 * ShortBacklogBytes * 2 / 3)
        );
    }

    [Fact]
    public async Task Click_in_every_gate_fills_the_whole_ring_without_overrunning_it()
    {
        using var rig = new GatewareRig(uart: false) { Script = gate => gate % 1009 != 0 };
        CountingRequest request = Request with { FrequencyHz = 10e6, GatesPerWindow = 100_000 };

        List<GateSpan> stretches = StretchesOf(await rig.CountTrulyAsync(request, 1));

        Assert.InRange(Assert.Single(stretches).End, 65_000, 99_000);
    }

    [Fact]
    public async Task Edges_of_a_stretch_do_not_depend_on_the_clicks_from_there_on()
    {
        Func<long, bool> clicks = RandomClicks(0.5);
        var (usual, firstGate) = await StretchesWithAsync(clicks);
        Func<long, bool> InvertedFrom(long edge) => gate => clicks(gate) ^ (gate >= firstGate + edge);

        var (afterEnd, _) = await StretchesWithAsync(InvertedFrom(usual[0].End));
        var (afterBeginning, _) = await StretchesWithAsync(InvertedFrom(usual[1].First));

        Assert.Equal(usual[0].End, afterEnd[0].End);
        Assert.Equal(usual[1].First, afterBeginning[1].First);
    }

    [Fact]
    public async Task Restart_during_a_pause_begins_with_a_stretch()
    {
        using var rig = new GatewareRig(uart: false, tap: ShortBacklog) { Script = RandomClicks(0.5) };
        await rig.CountTrulyAsync(Request, 1);
        rig.Idle(TimeSpan.FromMilliseconds(3));

        List<CountWindow> windows = await rig.CountTrulyAsync(Request, 1);

        Assert.Null(windows[0].Stretches);
    }

    [Fact]
    public async Task Restart_for_counts_only_leaves_the_clicks_out()
    {
        using var rig = new GatewareRig(uart: false);
        await rig.CountTrulyAsync(Request, 1);

        await rig.StartAsync(Request with { WithClickGates = false });
        List<CountWindow> windows = await rig.ReadAsync(2);

        Assert.Equal(rig.Expected(Request, 2).Windows, windows);
    }

    private static async Task<(List<GateSpan> Stretches, long FirstGate)> StretchesWithAsync(Func<long, bool> script)
    {
        using var rig = new GatewareRig(uart: false, tap: ShortBacklog) { Script = script };
        List<CountWindow> windows = await rig.CountTrulyAsync(Request with { GatesPerWindow = 12_000 }, 5);
        return (StretchesOf(windows), rig.Board.FirstCountedGate);
    }
}
