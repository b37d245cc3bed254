using ApdEdge.Instrument;
using static ApdEdge.Bridge.Tests.StreamingRig;

namespace ApdEdge.Bridge.Tests;

/// <summary>However many clicks there are, the stream must not make the FIFO of records overflow.</summary>
public class RecordsFirstTests
{
    /// <summary>Windows of 50 µs, whose records alone take 85 % of the SPI link.</summary>
    private static readonly CountingRequest Brief = Request with { FrequencyHz = 1e6, GatesPerWindow = 50 };

    [Fact]
    public async Task Slow_host_gives_up_the_stream_and_takes_it_up_again_later()
    {
        CountingRequest request = Brief with { GatesPerWindow = 100 };
        Action? delay = null;
        void DelayEachFetch(int address, Span<byte> _)
        {
            if (address == (int)Register.Tail)
                delay?.Invoke();
        }

        using var rig = new GatewareRig(uart: false, tap: port => new TappedPort(port) { OnReply = DelayEachFetch })
        {
            Script = RandomClicks(0.1),
        };
        await rig.StartAsync(request);
        List<CountWindow> windows = await rig.ReadAsync(10);
        delay = () => rig.Idle(TimeSpan.FromMilliseconds(7));
        windows.AddRange(await rig.ReadAsync(300));
        delay = null;
        windows.AddRange(await rig.ReadAsync(600));

        rig.CheckAgainstTrain(request, windows);
        Assert.Equal(2, StretchesOf(windows).Count);
        Assert.Null(windows[^1].Stretches);
    }

    [Fact]
    public async Task Records_that_nearly_fill_the_link_all_arrive()
    {
        using var rig = new GatewareRig(uart: false) { Script = RandomClicks(0.9) };

        List<CountWindow> windows = await rig.CountTrulyAsync(Brief, 120);

        Assert.Null(windows[0].Stretches);
        Assert.True(rig.Train.Count > 2 * RegisterMap.FifoRecords * Brief.GatesPerWindow);
    }

    [Fact]
    public async Task Windows_that_a_backlog_held_up_can_be_taken_slowly()
    {
        CountingRequest request = Request with { GatesPerWindow = 600 };
        using var rig = new GatewareRig(uart: false) { Script = gate => gate < 100_000 };
        await rig.StartAsync(request);

        List<CountWindow> windows = [];
        while (windows.Count < 1700)
        {
            windows.AddRange(await rig.ReadAsync(1));
            bool wasHeldUp = windows[^1].Stretches is [];
            if (wasHeldUp)
                rig.Idle(TimeSpan.FromMicroseconds(30));
        }

        rig.CheckAgainstTrain(request, windows);
    }

    [Theory]
    [InlineData(100e-6, 750e3, 255, 1376)]
    [InlineData(100, 750e3, 255, 16_000)]
    [InlineData(0.1, 300e3, 234, 16_000)]
    [InlineData(100e-6, 300e3, 16, 64)]
    public void Budget_is_what_the_records_leave(double windowSeconds, double linkBytes, uint pages, int fetchBytes) =>
        Assert.Equal(new StreamBudget(pages, fetchBytes), StreamBudget.For(windowSeconds, linkBytes));

    [Fact]
    public async Task Very_slow_link_carries_counts_only()
    {
        using var rig = new GatewareRig(uart: false, tap: port => new TappedPort(port) { BytesPerSecond = 12_500 });
        await rig.StartAsync(Request);

        List<CountWindow> windows = await rig.ReadAsync(2);

        Assert.Equal(rig.Expected(Request, 2).Windows, windows);
    }

    [Fact]
    public void Spi_port_takes_its_rate_from_its_clock()
    {
        using var port = SpiPort.At("/dev/spidev0.0", 100e3, chipLabel: null, readyPin: null);
        Assert.Equal(12_500, port.BytesPerSecond);
    }
}
