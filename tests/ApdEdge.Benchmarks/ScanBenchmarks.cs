using System.Diagnostics;
using ApdEdge.Instrument;
using ApdEdge.TestKit;

namespace ApdEdge.Benchmarks;

internal static class ScanBenchmarks
{
    /// <summary>The simulated move and count take no wall time, so all that is measured is overhead.</summary>
    public static async IAsyncEnumerable<string> ScanOverhead()
    {
        await using var bench = new TestBench();
        await bench.ScanAsync("-10:10:0.2", "-10:10:0.2", 1);
        ScanJob job = await bench.ScanAsync("-10:9.96:0.04", "-10:9.9:0.1", 1);
        DateTimeOffset[] times = [.. bench.Journal.Points(job.RunId).Select(point => point.Time)];
        ScanRun run = bench.Journal.Run(job.RunId);
        double each = (run.Ended!.Value - run.Started).TotalMilliseconds / run.Points, sync = Timing.Median(() => SyncedWrite(bench.Folder["probe"])) * 1e3;
        yield return $"{each:F3} ms a point over {run.Points:N0} points (target 1), {each / sync:F2} times one synced write of {sync:F2} ms";
        yield return $"the last 20,000 points cost {(times[^1] - times[^20_001]) / (times[40_000] - times[20_000]):F2} times the 20,000 after the queue first filled";

        // With one point in the queue at a time, as on a real bench, each point pays for its own commit.
        long id = bench.Journal.Begin(run.Header).Id, start = Stopwatch.GetTimestamp();
        foreach (RawPoint point in bench.Journal.Points(job.RunId).Take(1000))
            bench.Journal.Append(id, [point]);
        yield return $"a commit of one point takes {Stopwatch.GetElapsedTime(start).TotalMilliseconds / 1000:F2} ms, beside the next move";
    }

    private static void SyncedWrite(string path)
    {
        using var file = new FileStream(path, FileMode.Append);
        file.Write(new byte[100]);
        file.Flush(flushToDisk: true);
    }
}
