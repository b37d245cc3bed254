using ApdEdge.Instrument;

namespace ApdEdge.Bridge.Tests;

/// <summary>The steps that the tests of the click stream share.</summary>
internal static class StreamingRig
{
    /// <summary>Where the stream pauses on a <see cref="ShortBacklog"/>, with windows of up to 2 ms.</summary>
    public const int ShortBacklogBytes = 4096;

    /// <summary>Windows of 0.5 ms.</summary>
    public static readonly CountingRequest Request = new(6e6, 3000, 0, QuietAfter: 12) { WithClickGates = true };

    public static IBridgePort ShortBacklog(IBridgePort port) => new TappedPort(port) { BytesPerSecond = 36_000 };

    /// <summary>A script that gives the same gate the same outcome each time.</summary>
    public static Func<long, bool> RandomClicks(double probability)
    {
        var chance = new Random(2);
        double[] draws = [.. Enumerable.Range(0, 100_003).Select(_ => chance.NextDouble())];
        return gate => draws[gate % draws.Length] < probability;
    }

    public static async Task StartAsync(this GatewareRig rig, CountingRequest request)
    {
        await rig.GateAsync(GateMode.Follow, request.FrequencyHz);
        await rig.Counter.RestartAsync(request, default);
    }

    /// <summary>Starts, reads so many windows, and holds them against the train.</summary>
    public static async Task<List<CountWindow>> CountTrulyAsync(
        this GatewareRig rig,
        CountingRequest request,
        int count
    )
    {
        await rig.StartAsync(request);
        List<CountWindow> windows = await rig.ReadAsync(count);
        rig.CheckAgainstTrain(request, windows);
        return windows;
    }

    /// <summary>The stretches of a run in its own gate numbers, joined where they pass from window to window.</summary>
    public static List<GateSpan> StretchesOf(IEnumerable<CountWindow> windows)
    {
        List<GateSpan> joined = [];
        long start = 0;
        foreach (CountWindow window in windows)
        {
            foreach (GateSpan part in window.Stretches ?? [new GateSpan(0, window.Gates)])
            {
                if (joined.Count > 0 && joined[^1].End == start + part.First)
                    joined[^1] = joined[^1] with { End = start + part.End };
                else
                    joined.Add(new GateSpan(start + part.First, start + part.End));
            }
            start += window.Gates;
        }
        return joined;
    }
}
