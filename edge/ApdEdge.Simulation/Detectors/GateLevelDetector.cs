using ApdEdge.Instrument;
using ApdEdge.Physics;

namespace ApdEdge.Simulation;

/// <summary>
/// Plays a detector click by click. Each click schedules an afterpulse j gates on with probability Paf(j); hits on one
/// gate merge, and hits in a dead time are lost. It uses no formula of the corrections, so it can judge them.
/// </summary>
internal sealed class GateLevelDetector : ISimulatedDetector
{
    private const int DecayTimesOfWarmUp = 200;
    private const int ClicksBetweenChecks = 1 << 20;

    private readonly TrueDetector truth;
    private readonly double frequencyHz;
    private readonly Flicker flicker;
    private readonly int recoveryGates;
    private readonly long warmUpGates;

    /// <summary>The probability that a click schedules nothing in its first i armed gates.</summary>
    private readonly double[] spared;

    private readonly PendingHits pending = new();
    private Random random = Random.Shared;
    private FlickeringLight? light;
    private long now;
    private long armedFrom;

    public GateLevelDetector(TrueDetector truth, double frequencyHz, Flicker flicker = default)
    {
        Calibration calibration = truth.Calibration;
        if (calibration.Traps.Any(trap => trap.SubCounting is not null))
        {
            throw new ArgumentException(
                $"Gate-level physics cannot play {calibration.Name}: sub-counting has no gate-by-gate meaning. "
                    + "Use published physics."
            );
        }
        this.truth = truth;
        this.frequencyHz = frequencyHz;
        this.flicker = flicker;
        recoveryGates = new ForwardModel(calibration with { Model = DetectorModel.Published }, frequencyHz)
            .Gating
            .RecoveryGates;
        warmUpGates = (long)(DecayTimesOfWarmUp * (truth.SlowestSeconds * frequencyHz + recoveryGates));
        spared = new double[(int)(truth.MemorySeconds * frequencyHz) + 2];
        spared[0] = 1;
        for (int i = 1; i < spared.Length; i++)
            spared[i] = spared[i - 1] * truth.SparedAt((recoveryGates + i - 1) / frequencyHz);
    }

    public void Restart(Random source, double meanPhotonNumber)
    {
        random = source;
        light = flicker.Depth > 0 ? new FlickeringLight(flicker, source) : null;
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
        // Seeds are drawn for the brightest moment of a flicker, and thinned out to the light of their own.
        double logNoSeed = LogNoSeed(meanPhotonNumber * (1 + flicker.Depth));
        long first = now;
        long end = now + gates;
        long clicks = 0;
        // Seeds have no memory, so the one beyond this window's end can be forgotten and drawn anew.
        long seed = -1;
        long from = Math.Max(first, armedFrom);
        while (true)
        {
            if (seed < from)
                seed =
                    logNoSeed < 0 ? from + (long)Math.Min(gates, Math.Log(1 - random.NextDouble()) / logNoSeed) : end;
            long afterpulse = pending.FirstFrom(from);
            long hit = Math.Min(seed, afterpulse);
            if (hit >= end)
                break;
            bool isThinnedOut = hit != afterpulse && IsTooDim(hit, meanPhotonNumber, logNoSeed);
            if (isThinnedOut || IsBlind(hit))
            {
                from = hit + 1;
                continue;
            }

            clicks++;
            if (clicks % ClicksBetweenChecks == 0)
                cancellation.ThrowIfCancellationRequested();
            clicked?.Invoke(hit - first);
            armedFrom = hit + recoveryGates;
            from = armedFrom;
            if (truth.Refills)
                pending.Clear();
            ScheduleAfterpulses();
        }
        now = end;
        return clicks;
    }

    private double LogNoSeed(double meanPhotonNumber) =>
        Math.Log(1 - truth.Calibration.DarkProbability) - truth.Calibration.Efficiency * meanPhotonNumber;

    private bool IsTooDim(long gate, double meanPhotonNumber, double logNoSeedAtBrightest)
    {
        if (light is null)
            return false;
        double seedNow = 1 - Math.Exp(LogNoSeed(meanPhotonNumber * light.At(gate / frequencyHz)));
        double seedAtBrightest = 1 - Math.Exp(logNoSeedAtBrightest);
        return random.NextDouble() * seedAtBrightest >= seedNow;
    }

    private bool IsBlind(long gate)
    {
        if (truth.RecoverySeconds == 0)
            return false;
        double armedSeconds = (gate - armedFrom + 1) / frequencyHz;
        return random.NextDouble() < Math.Exp(-armedSeconds / truth.RecoverySeconds);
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
