using static ApdEdge.Physics.CalibrationRules;

namespace ApdEdge.Physics;

/// <summary>What one pass through a list of click times shows of its gaps.</summary>
internal sealed class GapSurvey
{
    /// <summary>Over longer gaps the two clocks may have drifted apart, so those need not fall on gates.</summary>
    private const double NearGates = 200;

    private const double LongestGapSeconds = 1e6;

    /// <summary>So many gaps, and this share of all, may be doubled pulses.</summary>
    private const int MostGlitches = 100;
    private const double GlitchShare = 1e-3;

    /// <summary>So many gaps tell how densely gaps lie just after the dead time.</summary>
    private const int Witnesses = 50;

    private readonly double gateSeconds;

    /// <summary>Ascending.</summary>
    private readonly double[] shortest;

    public GapSurvey(IEnumerable<double> times, double frequencyHz)
    {
        gateSeconds = 1 / frequencyHz;
        PriorityQueue<double, double> longestFirst = new();
        long near = 0;
        long offGates = 0;
        foreach (double gap in Gaps(times))
        {
            Count++;
            Seconds += gap;
            if (longestFirst.Count <= MostGlitches + Witnesses)
                longestFirst.Enqueue(gap, -gap);
            else
                longestFirst.EnqueueDequeue(gap, -gap);

            double gates = gap * frequencyHz;
            if (gates >= NearGates)
                continue;
            near++;
            if (Math.Abs(gates - Math.Round(gates)) > 0.25)
                offGates++;
        }
        shortest = [.. longestFirst.UnorderedItems.Select(item => item.Element).Order()];
        MostFallOnGates = offGates <= AllowedGlitches + 0.1 * near;
    }

    public long Count { get; }

    public double Seconds { get; }

    public bool MostFallOnGates { get; }

    /// <summary>The shortest gap, apart from a few that lie far below all others.</summary>
    public double ShortestRegular => shortest[Enumerable.Range(0, AllowedGlitches + 1).Last(IsRegularStart)];

    /// <summary>The shortest gap that cannot be put down to a doubled pulse.</summary>
    public double ShortestBeyondDoubt => shortest[AllowedGlitches];

    private int AllowedGlitches => (int)Math.Min(MostGlitches, GlitchShare * Count);

    public static IEnumerable<double> Gaps(IEnumerable<double> times)
    {
        long number = 0;
        double last = 0;
        foreach (double time in times)
        {
            number++;
            double gap = time - last;
            last = time;
            if (number == 1)
                continue;
            if (gap is not (>= 0 and < LongestGapSeconds))
            {
                throw Refusal(
                    $"Click {number} is not after click {number - 1}, or is days after it. "
                        + $"The times must ascend, be from one detector, and have their unit in the header."
                );
            }
            yield return gap;
        }
    }

    public int CountBelow(double seconds) => shortest.Count(gap => gap < seconds);

    /// <summary>Whether, at the density above this gap, 25 gaps were due in the empty stretch below it.</summary>
    private bool IsRegularStart(int place)
    {
        if (place == 0)
            return true;
        double empty = shortest[place] - shortest[place - 1] - gateSeconds;
        double crowded = Math.Max(gateSeconds, shortest[place + Witnesses] - shortest[place]);
        bool standsApart = shortest[place] > 1.2 * shortest[place - 1] && Witnesses * empty / crowded > 25;
        return standsApart || shortest[place - 1] == 0;
    }
}
