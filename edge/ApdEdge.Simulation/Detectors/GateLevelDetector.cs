using ApdEdge.Instrument;
using ApdEdge.Physics;

namespace ApdEdge.Simulation;

/// <summary>
/// Plays a detector click by click. Each click schedules an afterpulse j gates on with probability Paf(j); hits on one
/// gate merge, and hits in a dead time are lost. It uses no formula of the corrections, so it can judge them.
/// </summary>
internal sealed class GateLevelDetector : ISimulatedDetector
{
    private readonly Calibration truth;
    private readonly int recoveryGates;

    /// <summary>The probability that a click schedules nothing in its first i armed gates.</summary>
    private readonly double[] spared;

    private readonly long warmUpGates;

    /// <summary>The gates with a scheduled hit, latest first.</summary>
    private long[] pending = new long[64];

    private int pendingCount;
    private Random random = Random.Shared;
    private IntervalTally? tally;
    private long tallyFrom;
    private long now;
    private long armedFrom;

    public GateLevelDetector(Calibration truth, double frequencyHz)
    {
        if (truth.Traps.Any(trap => trap.SubCounting is not null))
            throw new ArgumentException(
                $"Gate-level physics cannot play {truth.Name}: sub-counting has no gate-by-gate meaning. Use published physics."
            );
        this.truth = truth;
        recoveryGates = new ForwardModel(truth with { Model = DetectorModel.Published }, frequencyHz)
            .Gating
            .RecoveryGates;
        double slowest = truth.Traps.Select(trap => trap.TauSeconds * frequencyHz).DefaultIfEmpty(0).Max();
        spared = new double[(int)(20 * slowest) + 2];
        spared[0] = 1;
        for (int i = 1; i < spared.Length; i++)
        {
            double seconds = (recoveryGates + i - 1) / frequencyHz;
            spared[i] = truth.Traps.Aggregate(spared[i - 1], (none, trap) =>
                none * (1 - trap.QSeconds / trap.TauSeconds * Math.Exp(-seconds / trap.TauSeconds))
            );
        }
        warmUpGates = (long)(200 * (slowest + recoveryGates));
    }

    public void Restart(Random source, double meanPhotonNumber)
    {
        (random, tally, pendingCount, now, armedFrom) = (source, null, 0, 0, 0);
        Play(warmUpGates, meanPhotonNumber, null, CancellationToken.None);
    }

    /// <summary>Until the next restart, each click goes into the tally, and windows have their quiet gates.</summary>
    public IntervalTally Follow(IntervalTally fresh)
    {
        tallyFrom = now;
        return tally = fresh;
    }

    public CountWindow Count(long gates, double meanPhotonNumber, CancellationToken cancellation)
    {
        var before = tally?.Quiet(now - tallyFrom) ?? default;
        long clicks = Play(gates, meanPhotonNumber, null, cancellation);
        var after = tally?.Quiet(now - tallyFrom) ?? default;
        return new CountWindow(gates, clicks)
        {
            QuietGates = after.Gates - before.Gates,
            QuietClicks = after.Clicks - before.Clicks,
            ShortestGap = tally?.TakeShortestGap(),
        };
    }

    /// <summary>Plays the next gates and returns their clicks; each one's gate, counted from the first, goes to <paramref name="clicked"/>.</summary>
    public long Play(long gates, double meanPhotonNumber, Action<long>? clicked, CancellationToken cancellation)
    {
        double logNoSeed = Math.Log(1 - truth.DarkProbability) - truth.Efficiency * meanPhotonNumber;
        long first = now,
            end = now + gates,
            clicks = 0;
        // Seeds have no memory, so the one beyond this window's end can be forgotten and drawn anew.
        long seed = -1;
        while (true)
        {
            long from = Math.Max(first, armedFrom);
            if (seed < from)
                seed =
                    logNoSeed < 0 ? from + (long)Math.Min(gates, Math.Log(1 - random.NextDouble()) / logNoSeed) : end;
            while (pendingCount > 0 && pending[pendingCount - 1] < from)
                pendingCount--;
            long click = pendingCount > 0 ? Math.Min(seed, pending[pendingCount - 1]) : seed;
            if (click >= end)
                break;
            if ((++clicks & 0xFFFFF) == 0)
                cancellation.ThrowIfCancellationRequested();
            clicked?.Invoke(click - first);
            tally?.Add(click - tallyFrom);
            armedFrom = click + recoveryGates;
            ScheduleAfterpulses();
        }
        now = end;
        return clicks;
    }

    /// <summary>Jumps from one scheduled gate to the next, with one random number for each.</summary>
    private void ScheduleAfterpulses()
    {
        double[] table = spared;
        int passed = 0;
        for (double level = random.NextDouble(); level > table[^1]; level = table[passed] * random.NextDouble())
        {
            int stride = 1;
            while (passed + stride < table.Length && table[passed + stride] >= level)
                (passed, stride) = (passed + stride, stride * 2);
            for (stride /= 2; stride > 0; stride /= 2)
                passed += passed + stride < table.Length && table[passed + stride] >= level ? stride : 0;
            Schedule(armedFrom + passed++);
        }
    }

    private void Schedule(long gate)
    {
        if (pendingCount == pending.Length)
            Array.Resize(ref pending, 2 * pendingCount);
        int place = pendingCount++;
        for (; place > 0 && pending[place - 1] < gate; place--)
            pending[place] = pending[place - 1];
        pending[place] = gate;
    }
}
