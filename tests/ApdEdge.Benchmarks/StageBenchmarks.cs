using ApdEdge.Instrument;
using ApdEdge.TestKit;

namespace ApdEdge.Benchmarks;

/// <summary>Against emulators, so the wire's own time is not in it.</summary>
internal static class StageBenchmarks
{
    public static async IAsyncEnumerable<string> StopAndOverhead()
    {
        foreach (string driver in new[] { "esp301", "kdc101", "grbl", "tango" })
        {
            using var rig = StageRig.Of(driver);
            await using var bench = new TestBench(rig.Settings);
            Motion motion = bench.Host.Get<Motion>();
            await bench.Host.MoveAsync(target: null, default);
            await motion.MoveAsync(default, default);
            rig.SetSpeed(10);
            List<double> extra = [];
            for (int move = 0; move < 20; move++)
            {
                double start = Emulator.Now,
                    distance = 1 + 0.037 * move;
                await motion.MoveAsync(new(motion.Position.XMm + (move % 2 == 0 ? distance : -distance), 0), default);
                extra.Add(Emulator.Now - start - distance / 10);
            }

            rig.SetSpeed(1);
            bench.Set("stage/MoveTo", "10,10");
            await Task.Delay(300);
            rig.Cause(Trouble.Silence);
            await Task.Delay(300);
            double asked = Emulator.Now;
            bench.Set("stage/Stop");
            await Task.Delay(300);
            yield return $"{driver}: a stop arrives in {1e3 * (rig.StoppedAt - asked):F1} ms while a reply is awaited (target 100); "
                + $"a move takes {1e3 * extra.Average():F0} ms more than the travel, at most {1e3 * extra.Max():F0} (target: one poll, 20 ms and its replies)";
            rig.Cause(Trouble.Unplug);
        }
    }
}
