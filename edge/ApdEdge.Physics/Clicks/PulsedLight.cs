namespace ApdEdge.Physics;

/// <summary>Finds light that comes only in every nth gate, as from a laser that is slower than the gates.</summary>
internal static class PulsedLight
{
    /// <summary>Longer periods show as correlation in the decay times.</summary>
    private const int LongestPeriod = 64;

    private const int MostClicks = 1024;
    private const double Sigmas = 8;

    /// <summary>If the brightest gates click less often, taking the light as even costs under 1 %.</summary>
    private const double HarmlessClickProbability = 0.02;

    public static bool ShowsIn(ReadOnlySpan<long> clickGates, long gates)
    {
        double meanGap = (double)gates / clickGates.Length;

        if (LongestPeriod / meanGap <= HarmlessClickProbability)
            return false;

        // An afterpulse keeps the phase of its click, so only clicks after a long gap are asked.
        Span<uint> lone = stackalloc uint[MostClicks];
        int count = 0;
        for (int i = 1; i < clickGates.Length && count < MostClicks; i++)
        {
            if (clickGates[i] - clickGates[i - 1] >= meanGap)
                lone[count++] = (uint)(clickGates[i] - clickGates[0]);
        }

        for (int period = 2; period <= LongestPeriod; period++)
        {
            double even = (double)count / period;
            int most = MostAtOnePhase(lone[..count], period);
            double clickProbability = most / even / meanGap;
            if (most > even + Sigmas * Math.Sqrt(even + 2) && clickProbability > HarmlessClickProbability)
                return true;
        }
        return false;
    }

    private static int MostAtOnePhase(ReadOnlySpan<uint> gates, int period)
    {
        Span<int> atPhase = stackalloc int[period];
        int most = 0;
        foreach (uint gate in gates)
            most = Math.Max(most, ++atPhase[(int)(gate % period)]);
        return most;
    }
}
