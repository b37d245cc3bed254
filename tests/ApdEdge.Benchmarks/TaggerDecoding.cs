using ApdEdge.Instrument;
using ApdEdge.Storage;

namespace ApdEdge.Benchmarks;

internal static class TaggerDecoding
{
    private const int Repeats = 25;

    /// <summary>The least processor time to turn channel 1 into seconds; its clicks; and the last one's time.</summary>
    public static string Measure(string path)
    {
        double least = double.PositiveInfinity;
        (long Clicks, double LastSeconds) found = default;
        for (int i = 0; i < Repeats; i++)
        {
            TimeSpan before = Environment.CpuUsage.TotalTime;
            found = Decode(path);
            least = Math.Min(least, (Environment.CpuUsage.TotalTime - before).TotalSeconds);
        }
        return $"{least} {found.Clicks} {found.LastSeconds}";
    }

    private static (long Clicks, double LastSeconds) Decode(string path)
    {
        using FileStream file = UserFile.Open(path);
        var input = new TaggerInput(file, path, () => { }, Console.Error.WriteLine);
        long clicks = 0;
        double lastSeconds = 0;
        foreach (ArraySegment<ClickEvent> block in TaggerFile.Read(input, TaggerFile.Recognise(input)!, new(1)))
        {
            clicks += block.Count;
            if (block is [.., var last])
                lastSeconds = last.Seconds;
        }
        return (clicks, lastSeconds);
    }
}
