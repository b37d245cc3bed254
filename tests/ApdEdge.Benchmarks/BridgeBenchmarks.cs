using ApdEdge.Bridge;
using ApdEdge.Instrument;
using ApdEdge.TestKit;

namespace ApdEdge.Benchmarks;

internal static class BridgeBenchmarks
{
    public static async IAsyncEnumerable<string> TenMillionGates()
    {
        using var rig = new GatewareRig(uart: false);
        await rig.GateAsync(GateMode.Divide, 6e6);
        var request = new CountingRequest(6e6, 10_000_000, 0, QuietAfter: 46);
        var (counted, _) = await rig.Counter.CountIntervalsAsync(request, 0, default);
        var (windows, bins) = rig.Expected(request, 1);
        bool equal =
            (counted.Clicks, counted.QuietGates, counted.QuietClicks)
                == (windows[0].Clicks, windows[0].QuietGates, windows[0].QuietClicks)
            && counted.Bins.SequenceEqual(bins);
        yield return equal
            ? $"{counted.Clicks} clicks, the quiet gates and all bins equal the software count"
            : throw new InvalidOperationException("The gateware miscounted.");
    }

    /// <summary>In the board's own time, so the host's delays are not in it.</summary>
    public static async IAsyncEnumerable<string> WindowRate()
    {
        foreach (bool uart in new[] { false, true })
        {
            using var rig = new GatewareRig(uart);
            await rig.GateAsync(GateMode.Follow, 1e6);
            int best = 0;
            foreach (int gates in uart ? new[] { 200, 125, 110, 100 } : [100, 50, 45, 40])
            {
                try
                {
                    await rig.Counter.RestartAsync(new CountingRequest(1e6, gates, 0), default);
                    await rig.ReadAsync(4000);
                    best = 1_000_000 / gates;
                }
                catch (BenchFaultException)
                {
                    break;
                }
            }
            yield return $"{(uart ? "UART" : "SPI")} carries {best} windows a second, for 4,000 windows{(uart ? "" : " (target 10,000)")}";
        }
    }
}
