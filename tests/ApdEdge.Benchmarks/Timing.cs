using System.Diagnostics;

namespace ApdEdge.Benchmarks;

internal static class Timing
{
    /// <summary>The median seconds of a call, after a second in which the compiler reaches its last tier.</summary>
    public static double Median(Action work)
    {
        List<double> times = [];
        foreach (bool warming in new[] { true, false })
        {
            for (
                long begun = Stopwatch.GetTimestamp();
                Stopwatch.GetElapsedTime(begun).TotalSeconds < 1 || (!warming && times.Count < 3);

            )
            {
                long start = Stopwatch.GetTimestamp();
                work();
                if (!warming)
                    times.Add((double)(Stopwatch.GetTimestamp() - start) / Stopwatch.Frequency);
            }
        }
        return times.Order().ElementAt(times.Count / 2);
    }
}
