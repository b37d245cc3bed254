using ApdEdge.Instrument;
using static ApdEdge.Bridge.Tests.StreamingRig;

namespace ApdEdge.Bridge.Tests;

public class ClickStreamFaultTests
{
    [Theory]
    [InlineData(false, false)]
    [InlineData(false, true)]
    [InlineData(true, false)]
    [InlineData(true, true)]
    public async Task Flipped_bits_and_dropped_bytes_move_no_click(bool uart, bool drop)
    {
        CountingRequest request = Request with { GatesPerWindow = 12_000 };
        using var rig = new GatewareRig(uart, TimeSpan.FromMilliseconds(250), ShortBacklog)
        {
            Script = RandomClicks(0.4),
        };
        await rig.StartAsync(request);
        rig.Noise = OccasionalDamage(drop, leastSpared: uart ? 60 : 8);

        List<CountWindow> windows = await rig.ReadAsync(uart ? 25 : 12);

        rig.CheckAgainstTrain(request, windows);
        Assert.True(StretchesOf(windows).Count > 1);
        Assert.True(rig.Counter.Retries > 2);
    }

    [Fact]
    public async Task Wire_that_garbles_every_long_frame_still_carries_the_clicks()
    {
        using var rig = new GatewareRig(uart: false) { Script = RandomClicks(0.05) };
        rig.Noise = bytes => bytes.Length > 200 ? [.. bytes[..^1], (byte)~bytes[^1]] : bytes;

        List<CountWindow> windows = await rig.CountTrulyAsync(Request with { GatesPerWindow = 12_000 }, 3);

        Assert.All(windows, window => Assert.Null(window.Stretches));
        Assert.True(rig.Counter.Retries > 0);
    }

    [Fact]
    public async Task Stream_that_disagrees_with_the_count_is_a_named_fault()
    {
        static void LoseClicks(int address, Span<byte> words)
        {
            if (address == RegisterMap.StreamBase)
                words.Replace((byte)RegisterMap.LongestGap, (byte)StreamCode.Empty);
        }

        using var rig = new GatewareRig(uart: false, tap: port => new TappedPort(port) { OnReply = LoseClicks })
        {
            Script = gate => gate % RegisterMap.LongestGap == 0,
        };
        await rig.StartAsync(Request);

        BenchFaultException fault = await Assert.ThrowsAsync<BenchFaultException>(() => rig.ReadAsync(1));

        Assert.Contains("disagrees with its counts", fault.Message);
    }

    [Fact]
    public async Task Reset_is_a_named_fault_and_a_restart_streams_again()
    {
        using var rig = new GatewareRig(uart: false);
        await rig.CountTrulyAsync(Request, 2);
        rig.Board.Reset();

        BenchFaultException fault = await Assert.ThrowsAsync<BenchFaultException>(() => rig.ReadAsync(50));

        Assert.Contains("was reset", fault.Message);
        await rig.CountTrulyAsync(Request, 2);
    }

    [Fact]
    public async Task Windows_that_wait_for_their_clicks_come_before_the_fault_of_a_lost_gate()
    {
        using var rig = new GatewareRig(uart: false, tap: ShortBacklog) { Script = RandomClicks(0.2) };
        await rig.StartAsync(Request);
        rig.Idle(TimeSpan.FromMilliseconds(2.2));
        rig.Board.SetOutsideGate(0);

        rig.CheckAgainstTrain(Request, await rig.ReadAsync(4));
        BenchFaultException fault = await Assert.ThrowsAsync<BenchFaultException>(() => rig.ReadAsync(1));

        Assert.Contains("Gates are missing", fault.Message);
    }

    [Fact]
    public async Task Reading_before_a_start_is_refused()
    {
        using var rig = new GatewareRig(uart: false);
        await Assert.ThrowsAsync<InvalidOperationException>(() => rig.ReadAsync(1));
    }

    /// <summary>Damages one byte of a transfer, and then spares some transfers.</summary>
    private static Func<byte[], byte[]> OccasionalDamage(bool drop, int leastSpared)
    {
        var chance = new Random(1);
        int spared = 0;
        return bytes =>
        {
            if (bytes.Length == 0)
                return bytes;
            spared--;
            if (spared >= 0)
                return bytes;

            spared = chance.Next(leastSpared, 2 * leastSpared);
            int place = chance.Next(bytes.Length);
            byte flipped = (byte)(bytes[place] ^ 1 << chance.Next(8));
            byte[] instead = drop ? [] : [flipped];
            return [.. bytes[..place], .. instead, .. bytes[(place + 1)..]];
        };
    }
}
