using ApdEdge.Instrument;
using ApdEdge.Physics;

namespace ApdEdge.Simulation;

/// <summary>
/// Plays a detector click by click. Each click schedules an afterpulse j gates on with probability Paf(j); hits on one
/// gate merge, and hits in a dead time are lost. It uses no formula of the corrections, so it can judge them.
/// </summary>
internal sealed class GateLevelDetector : ISimulatedDetector
{
    private const int DecayTimesKept = 20;
    private const int DecayTimesOfWarmUp = 200;
    private const int ClicksBetweenChecks = 1 << 20;

    private readonly Calibration truth;
    private readonly int recoveryGates;
    private readonly long warmUpGates;

    /// <summary>The probability that a click schedules nothing in its first i armed gates.</summary>
    private readonly double[] spared;

    private readonly PendingHits pending = new();
    private Random random = Random.Shared;
    private long now;
    private long armedFrom;

    public GateLevelDetector(Calibration truth, double frequencyHz)
    {
        if (truth.Traps.Any(trap => trap.SubCounting is not null))
        {
            throw new ArgumentException(
                $"Gate-level physics cannot play {truth.Name}: sub-counting has no gate-by-gate meaning. "
                    + "Use published physics."
            );
        }
        this.truth = truth;
        recoveryGates = new ForwardModel(truth with { Model = DetectorModel.Published }, frequencyHz)
            .Gating
            .RecoveryGates;
        double slowestGates = truth.Traps.Select(trap => trap.TauSeconds * frequencyHz).DefaultIfEmpty(0).Max();
        warmUpGates = (long)(DecayTimesOfWarmUp * (slowestGates + recoveryGates));
        spared = new double[(int)(DecayTimesKept * slowestGates) + 2];
        spared[0] = 1;
        for (int i = 1; i < spared.Length; i++)
        {
            double seconds = (recoveryGates + i - 1) / frequencyHz;
            spared[i] = spared[i - 1];
            foreach (Trap trap in truth.Traps)
                spared[i] *= 1 - trap.QSeconds / trap.TauSeconds * Math.Exp(-seconds / trap.TauSeconds);
        }
    }

    public void Restart(Random source, double meanPhotonNumber)
    {
        random = source;
        pending.Clear();
        now = 0;
        armedFrom = 0;
        Play(warmUpGates, meanPhotonNumber, null, CancellationToken.None);
    }

    public CountWindow Count(long gates, double meanPhotonNumber, CancellationToken cancellation) =>
        new(gates, Play(gates, meanPhotonNumber, null, cancellation));

    /// <summary>Plays the next gates, and returns the number of their clicks.</summary>
    /// <param name="gates">How many.</param>
    /// <param name="meanPhotonNumber">The light in each.</param>
    /// <param name="clicked">Takes each click's gate, counted from the first.</param>
    /// <param name="cancellation">Ends a long play.</param>
    public long Play(long gates, double meanPhotonNumber, Action<long>? clicked, CancellationToken cancellation)
    {
        double logNoSeed = Math.Log(1 - truth.DarkProbability) - truth.Efficiency * meanPhotonNumber;
        long first = now;
        long end = now + gates;
        long clicks = 0;
        // Seeds have no memory, so the one beyond this window's end can be forgotten and drawn anew.
        long seed = -1;
        while (true)
        {
            long from = Math.Max(first, armedFrom);
            if (seed < from)
                seed =
                    logNoSeed < 0 ? from + (long)Math.Min(gates, Math.Log(1 - random.NextDouble()) / logNoSeed) : end;
            long click = Math.Min(seed, pending.FirstFrom(from));
            if (click >= end)
                break;
            clicks++;
            if (clicks % ClicksBetweenChecks == 0)
                cancellation.ThrowIfCancellationRequested();
            clicked?.Invoke(click - first);
            armedFrom = click + recoveryGates;
            ScheduleAfterpulses();
        }
        now = end;
        return clicks;
    }

    /// <summary>Jumps from one scheduled gate to the next, with one random number for each.</summary>
    private void ScheduleAfterpulses()
    {
        int passed = 0;
        double level = random.NextDouble();
        while (level > spared[^1])
        {
            passed = LastAtOrAbove(level, passed);
            pending.Add(armedFrom + passed);
            passed++;
            level = spared[passed] * random.NextDouble();
        }
    }

    /// <summary>Gallops ahead and then halves, since most afterpulses come within a few gates.</summary>
    private int LastAtOrAbove(double level, int from)
    {
        double[] table = spared;
        int place = from;
        int stride = 1;
        while (place + stride < table.Length && table[place + stride] >= level)
        {
            place += stride;
            stride *= 2;
        }
        for (stride /= 2; stride > 0; stride /= 2)
        {
            if (place + stride < table.Length && table[place + stride] >= level)
                place += stride;
        }
        return place;
    }
}
