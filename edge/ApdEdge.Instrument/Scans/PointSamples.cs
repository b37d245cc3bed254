using System.Numerics;

namespace ApdEdge.Instrument;

/// <summary>Keeps what the clicks add to a stored point small, however many samples it has.</summary>
internal static class PointSamples
{
    private const int PointsPerCurve = 64;

    /// <summary>The last sample carries the seeds of all, and now and then the afterpulse curve.</summary>
    public static CountWindow[] Condensed(CountWindow[] samples, int ordinal)
    {
        CountWindow total = CountWindow.Sum(samples);
        // The curve changes most while it is new.
        bool keepsCurve = BitOperations.IsPow2(ordinal + 1) || (ordinal + 1) % PointsPerCurve == 0;
        CountWindow[] bare = Array.ConvertAll(samples, sample => sample with { Seeds = default, Afterpulses = null });
        bare[^1] = bare[^1] with { Seeds = total.Seeds, Afterpulses = keepsCurve ? total.Afterpulses : null };
        return bare;
    }
}
