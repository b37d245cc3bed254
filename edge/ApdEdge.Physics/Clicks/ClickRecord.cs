using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;

namespace ApdEdge.Physics;

/// <summary>
/// Stretches of gates with all of their clicks, and what the traps held before the first. Gates are numbered on from
/// the learner's start. A stretch that does not begin where the last one ended has an unknown past.
/// </summary>
internal sealed class ClickRecord(DecayBank bank)
{
    private readonly List<long> clicks = [];
    private readonly List<Stretch> stretches = [];
    private Past before = Past.Unknown;
    private Past afterWalk = Past.Unknown;

    public int Clicks => clicks.Count;

    public ReadOnlySpan<long> ClickGates => CollectionsMarshal.AsSpan(clicks);

    public long Gates { get; private set; }

    /// <summary>Adds the gates from <paramref name="first"/> up to <paramref name="end"/>.</summary>
    public void Add(ReadOnlySpan<long> clickGates, long offset, long first, long end)
    {
        int earlier = clicks.Count;
        CollectionsMarshal.SetCount(clicks, earlier + clickGates.Length);
        Span<long> added = CollectionsMarshal.AsSpan(clicks)[earlier..];
        for (int i = 0; i < added.Length; i++)
            added[i] = offset + clickGates[i];

        var stretch = new Stretch(offset + first, offset + end, clickGates.Length);
        if (stretches is [.., var last] && last.End == stretch.First)
            stretches[^1] = new Stretch(last.First, stretch.End, last.Clicks + stretch.Clicks);
        else
            stretches.Add(stretch);
        Gates += end - first;
    }

    /// <summary>Empties it. If it was walked, what is added next can go on from there.</summary>
    public void Clear()
    {
        before = afterWalk;
        clicks.Clear();
        stretches.Clear();
        Gates = 0;
    }

    /// <summary>Shows each gap to the taker, except for so many gates after an unknown past.</summary>
    public void Walk<TTaker>(TTaker taker, long settlingGates)
        where TTaker : struct, IGapTaker
    {
        Past past = before;
        ReadOnlySpan<long> rest = CollectionsMarshal.AsSpan(clicks);
        foreach (Stretch stretch in stretches)
        {
            if (stretch.First != past.KnownUntil)
                past = AveragePast(stretch.First);
            ReadOnlySpan<long> own = rest[..stretch.Clicks];
            rest = rest[stretch.Clicks..];

            long settled = Math.Clamp(past.KnownSince + settlingGates, stretch.First, stretch.End);
            int early = Sorted.CountBelow(own, settled);
            past = WalkClicks(own[..early], past, default(Nobody));
            ShowOpenGap(taker, sign: -1, past, settled);
            past = WalkClicks(own[early..], past, taker);
            ShowOpenGap(taker, sign: 1, past, stretch.End);
            past = past with { KnownUntil = stretch.End };
        }
        afterWalk = past;
    }

    /// <summary>The path that every click takes.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private Past WalkClicks<TTaker>(ReadOnlySpan<long> gates, in Past past, TTaker taker)
        where TTaker : struct, IGapTaker
    {
        int recovery = bank.Gating.RecoveryGates;
        Lanes overDeadTime = bank.Decay(recovery);
        Lanes atStart = past.AtStart;
        long armedFrom = past.ArmedFrom;
        foreach (long gate in gates)
        {
            long age = gate - armedFrom;
            Lanes last = bank.Decay(Math.Max(0, age));
            Lanes all = atStart * last;
            // A click within the dead time fills the traps too, but has no place in the likelihood.
            if (age >= 0)
                taker.TakeClick(age, atStart, all, last);
            atStart = all * overDeadTime + Lanes.All(1);
            armedFrom = gate + recovery;
        }
        return past with { AtStart = atStart, ArmedFrom = armedFrom };
    }

    private void ShowOpenGap<TTaker>(TTaker taker, int sign, in Past past, long end)
        where TTaker : struct, IGapTaker
    {
        long age = end - 1 - past.ArmedFrom;
        if (age < 0)
            return;
        Lanes last = bank.Decay(age);
        taker.TakeOpenGap(sign, age, past.AtStart, past.AtStart * last, last);
    }

    /// <summary>Takes the traps as filled by clicks at this record's own rate.</summary>
    private Past AveragePast(long gate)
    {
        Lanes filled = Lanes.Of(bank.MassPerWeight) * ((double)Clicks / Gates);
        return new Past(filled, ArmedFrom: gate, KnownSince: gate, KnownUntil: gate);
    }

    private readonly record struct Stretch(long First, long End, int Clicks);

    private readonly record struct Past(Lanes AtStart, long ArmedFrom, long KnownSince, long KnownUntil)
    {
        public static Past Unknown => new(default, 0, 0, KnownUntil: -1);
    }

    private readonly struct Nobody : IGapTaker
    {
        public void TakeClick(long age, in Lanes atStart, in Lanes all, in Lanes last) { }

        public void TakeOpenGap(int sign, long age, in Lanes atStart, in Lanes all, in Lanes last) { }
    }
}
