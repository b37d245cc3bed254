namespace ApdEdge.Simulation;

/// <summary>The gates in which an afterpulse is due. There are few, so a sorted array beats a heap.</summary>
internal sealed class PendingHits
{
    /// <summary>Latest first.</summary>
    private long[] gates = new long[64];
    private int count;

    public void Clear() => count = 0;

    public void Add(long gate)
    {
        if (count == gates.Length)
            Array.Resize(ref gates, 2 * count);
        int place = count;
        while (place > 0 && gates[place - 1] < gate)
        {
            gates[place] = gates[place - 1];
            place--;
        }
        gates[place] = gate;
        count++;
    }

    /// <summary>
    /// Drops the hits before a gate, and returns the next; <see cref="long.MaxValue"/> if there is none.
    /// </summary>
    public long FirstFrom(long gate)
    {
        while (count > 0 && gates[count - 1] < gate)
            count--;
        return count > 0 ? gates[count - 1] : long.MaxValue;
    }
}
