using System.Runtime.CompilerServices;

namespace ApdEdge.Physics;

/// <summary>Takes the gaps of a <see cref="ClickRecord"/>, each by the age of its last gate.</summary>
internal interface IGapTaker
{
    /// <param name="age">Of the gate that clicked.</param>
    /// <param name="atStart">x at age 0.</param>
    /// <param name="all">x in that gate.</param>
    /// <param name="last">y in that gate.</param>
    void TakeClick(long age, in Lanes atStart, in Lanes all, in Lanes last);

    /// <summary>Adds a gap that no click has ended, or with the sign −1 takes away a gap's unseen start.</summary>
    void TakeOpenGap(int sign, long age, in Lanes atStart, in Lanes all, in Lanes last);
}

/// <summary>
/// Within a gap x and y fall geometrically, so their sums over all its gates follow from its two ends.
/// </summary>
internal struct GapSums
{
    private Lanes atStarts;
    private Lanes allAtEnds;
    private Lanes lastAtEnds;
    private long gaps;
    private long ages;

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public void Add(long age, in Lanes atStart, in Lanes all, in Lanes last)
    {
        atStarts += atStart;
        allAtEnds += all;
        lastAtEnds += last;
        gaps++;
        ages += age;
    }

    public void Add(int sign, long age, in Lanes atStart, in Lanes all, in Lanes last)
    {
        atStarts += atStart * sign;
        allAtEnds += all * sign;
        lastAtEnds += last * sign;
        gaps += sign;
        ages += sign * age;
    }

    public void Add(in GapSums other)
    {
        atStarts += other.atStarts;
        allAtEnds += other.allAtEnds;
        lastAtEnds += other.lastAtEnds;
        gaps += other.gaps;
        ages += other.ages;
    }

    /// <summary>The gates from an age on, which every one of the gaps has reached.</summary>
    public readonly long GatesFrom(int leastAge) => ages + gaps * (1 - leastAge);

    /// <summary>The sums of x, y and 1 over those gates, in the order of <see cref="Unknowns"/>.</summary>
    public readonly void WriteExposure(int leastAge, DecayBank bank, double[] exposure)
    {
        Lanes first = bank.Decay(leastAge);
        Lanes step = bank.Decay(1);
        Lanes mass = Lanes.Of(bank.MassPerWeight);

        ((atStarts * first - allAtEnds * step) * mass).CopyTo(exposure.AsSpan(Unknowns.OfAll));
        ((first * gaps - lastAtEnds * step) * mass).CopyTo(exposure.AsSpan(Unknowns.OfLast));
        exposure[Unknowns.Seed] = GatesFrom(leastAge);
    }
}
