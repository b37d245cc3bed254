using ApdEdge.Instrument;
using ApdEdge.Physics;

namespace ApdEdge.Storage.Tests;

public class ClickTimelineTests
{
    /// <summary>At 6 MHz, a dead time of 1 µs leaves five gates unarmed.</summary>
    private readonly ClickTimeline timeline = new(
        new ScanHeader(
            "",
            ScanPlan.Default,
            new(90e6, 15, 0),
            1,
            BuiltInCalibrations.Id201At20 with
            {
                DeadTimeSeconds = 1e-6,
            },
            new Conditions(new(Nature.Simulated, Nature.Simulated, Nature.Simulated)),
            new Dictionary<string, string>()
        )
    );

    [Fact]
    public void Windows_of_a_point_join_and_a_dead_time_parts_two_points()
    {
        CountWindow first = new(100, 1) { ClickGates = [7] };
        CountWindow second = new(100, 1, Quality.Moving) { FirstGate = 100, ClickGates = [99] };
        Assert.Equal([7, 199], timeline.Add(Point(first, second)));
        Assert.Equal([212], timeline.Add(Point(first)));
        Assert.Equal([new(0, 200, 0, Quality.Moving), new Stretch(205, 100, 1, Quality.Ok)], timeline.Stretches);
    }

    [Fact]
    public void Gates_whose_clicks_are_unknown_are_left_out()
    {
        CountWindow unknown = new(100, 9);
        CountWindow partly = new(100, 9) { ClickGates = [3, 60], Stretches = [new(0, 10), new(50, 70)] };
        Assert.Empty(timeline.Add(Point(unknown)));
        Assert.Equal([3, 25], timeline.Add(Point(partly)));
        Assert.Equal([new(0, 10, 1, Quality.Ok), new Stretch(15, 20, 1, Quality.Ok)], timeline.Stretches);
    }

    private static RawPoint Point(params CountWindow[] windows) =>
        new(0, new(0, 0), new(0, 0), DateTimeOffset.UnixEpoch, 1, windows);
}
