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
        long begun = Stopwatch.GetTimestamp();
        ScanJob job = bench.Start("-10:9.96:0.04", "-10:9.9:0.1", 1);
        await bench.UntilAsync(() => job.Maps.Measured >= 50_000);
        var (half, halfTime) = (job.Maps.Measured, Stopwatch.GetElapsedTime(begun));
        await bench.UntilAsync(() => job.Maps.Measured == 100_000);
        double slowing = (Stopwatch.GetElapsedTime(begun) - halfTime) / (100_000 - half) / (halfTime / half);
        await bench.FinishAsync(job);
        ScanRun run = bench.Journal.Run(job.RunId);
        double each = (run.Ended!.Value - run.Started).TotalMilliseconds / run.Points,
            sync = Timing.Median(() => SyncedWrite(bench.Folder["probe"])) * 1e3;
        yield return $"{each:F3} ms a point over {run.Points:N0} points (target 1), {each / sync:F2} times one synced write of {sync:F2} ms";
        yield return $"a point of the second half costs {slowing:F2} times one of the first";

        // With one point in the queue at a time, as on a real bench, each point pays for its own commit.
        long id = bench.Journal.Begin(run.Header).Id,
            start = Stopwatch.GetTimestamp();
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
