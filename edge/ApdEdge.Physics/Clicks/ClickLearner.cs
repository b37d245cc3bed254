namespace ApdEdge.Physics;

/// <summary>
/// Finds the photon rate from the gates in which a detector clicked. It learns the afterpulses from those same clicks
/// as they come, and follows their drift, so it needs no calibration beyond the dark probability.
/// </summary>
/// <example>
/// <code>
/// var learner = new ClickLearner(new Gating(6e6, DeadTimeSeconds: 0)) { DarkProbability = new(1.144e-4, 1e-6) };
/// ClickRate rate = learner.Add(clickGates, gates: 6_000_000);
/// Console.WriteLine($"{rate.PhotonRateHz:F0} ± {rate.ErrorHz:F0} photons/s, {rate.Quality.ToText()}");
/// </code>
/// </example>
/// <remarks>One thread uses it. It does no I/O, and allocates nothing for a click.</remarks>
public sealed class ClickLearner
{
    /// <summary>
    /// Above this hazard of seeds, few gates are left that are old enough to tell them from afterpulses.
    /// </summary>
    internal const double SaturatedHazard = 0.7;

    /// <summary>
    /// A long window is measured in parts of about so many clicks, which stay in the processor's cache.
    /// </summary>
    private const int ClicksOfPart = 1 << 16;

    /// <summary>The afterpulses' excess over the dark's that raises the flag, and the one that keeps it up.</summary>
    private const double SigmasOverDark = 3.5;
    private const double SigmasToStayOverDark = 1;

    /// <summary>From either of these lengths on, maximum likelihood is biased by less than 0.3 %.</summary>
    private const double LongInSettlingTimes = 300;
    private const double LongSeconds = 0.05;

    private const double ShortestPartSeconds = 0.01;
    private const double HarmlessDeadShare = 0.02;

    private readonly DecayBank bank;
    private readonly Pupil pupil;
    private readonly Lessons lessons;
    private readonly SeedMeter meter = new();
    private readonly BriefMeter briefMeter;
    private readonly ClickRecord part;
    private Knowledge dark;
    private (Knowledge? AsSaved, Knowledge? AfterPause) restored;
    private (WeightFit? Fit, bool Differs) heldAgainstDark;

    /// <summary>The number of the next window's first gate.</summary>
    private long nextGate;

    /// <summary>Starts with nothing learned. For a free-running detector, cut the time into gates at 100 MHz.</summary>
    /// <exception cref="ArgumentException">The frequency or the dead time is out of bounds.</exception>
    public ClickLearner(Gating gating)
    {
        if (gating.FrequencyHz is not (>= 1 and <= Gating.MaxFrequencyHz))
            throw new ArgumentException("The gate frequency must be from 1 Hz to 100 MHz.");
        if (gating.DeadTimeSeconds is not (>= 0 and <= 1))
            throw new ArgumentException("The dead time must be from 0 to 1 s.");
        bank = new DecayBank(gating);
        pupil = new Pupil(bank);
        lessons = new Lessons(bank, pupil);
        briefMeter = new BriefMeter(bank);
        part = new ClickRecord(bank);
        dark = Knowledge.None(bank);
    }

    /// <summary>Pdc. While it is 0, the photon rate includes the dark counts.</summary>
    public Estimate DarkProbability { get; set; }

    /// <summary>What it has learned; null until some 40 ms of steady light have brought enough clicks.</summary>
    public LearnedAfterpulses? Afterpulses => pupil.HasFit ? pupil.Knowledge.Fit.Afterpulses : null;

    /// <summary>
    /// Whether windows teach it. Turn this off while the light is known to change, as on a moving stage.
    /// </summary>
    public bool Learns { get; set; } = true;

    /// <summary>Whether no light comes, so that even many slow afterpulses are the detector's own.</summary>
    public bool IsInTheDark { get; set; }

    private double LongEnoughGates =>
        Math.Min(LongInSettlingTimes * pupil.Knowledge.Fit.SettlingGates, LongSeconds * bank.Gating.FrequencyHz);

    /// <summary>Learns from a window that follows the last without a pause, and measures it.</summary>
    /// <param name="clickGates">Each click's gate, ascending, counted from the window's first.</param>
    /// <param name="gates">The window's length.</param>
    /// <exception cref="ArgumentException">The clicks do not ascend within the window.</exception>
    public ClickRate Add(ReadOnlySpan<long> clickGates, long gates) => Add(clickGates, gates, [(0, gates)]);

    /// <summary>The same for a window of which only some stretches were watched.</summary>
    /// <param name="clickGates">All the clicks of those stretches.</param>
    /// <param name="gates">The window's length.</param>
    /// <param name="stretches">In order, each from its first gate up to, and without, its end.</param>
    /// <exception cref="ArgumentException">The clicks or the stretches do not ascend within the window.</exception>
    public ClickRate Add(ReadOnlySpan<long> clickGates, long gates, ReadOnlySpan<(long First, long End)> stretches)
    {
        CheckOrder(clickGates, gates, stretches);
        if (Learns)
        {
            foreach (var (first, end) in stretches)
                lessons.Add(Between(clickGates, first, end), nextGate, first, end);
        }
        else
        {
            lessons.End();
        }

        SeedSum seeds = pupil.HasFit ? Measure(clickGates, gates, stretches) : default;
        nextGate += gates;
        Quality quality = LightIsUnsteady() ? Quality.UnsteadyLight : Quality.Ok;
        if (lessons.IsSaturated || seeds.MeanHazard > SaturatedHazard)
            quality |= Quality.Saturated;
        return seeds.ToRate(DarkProbability, bank.Gating.FrequencyHz, quality);
    }

    /// <summary>Says that the next window comes after a pause, and may be in another light.</summary>
    public void Interrupt()
    {
        lessons.End();
        nextGate++;
    }

    /// <summary>
    /// Takes another learner's afterpulses, which it learned in the dark, as the detector's own. Far more than those,
    /// in the light, are then flagged as the light's.
    /// </summary>
    /// <exception cref="ArgumentException">It has another gate frequency or dead time.</exception>
    public void UseDark(ClickLearner inTheDark)
    {
        ArgumentNullException.ThrowIfNull(inTheDark);
        Evidence[] evidence = KnowledgeBytes.Read(inTheDark.Save(), bank.Gating).Lit;
        dark = Knowledge.Of(bank, evidence);
        heldAgainstDark = default;
        pupil.Recall(dark);
    }

    /// <summary>What it has learned, for <see cref="Restore"/>. It is at most 250 kB.</summary>
    public byte[] Save()
    {
        // The allowance for a pause must not pile up over starts that learn nothing.
        bool hasLearnedNothing = ReferenceEquals(pupil.Knowledge, restored.AfterPause);
        return KnowledgeBytes.Of(hasLearnedNothing ? restored.AsSaved! : pupil.Knowledge, dark);
    }

    /// <summary>Goes on from what was saved, allowing for a drift since.</summary>
    /// <exception cref="ArgumentException">It is damaged, or for another gate frequency or dead time.</exception>
    public void Restore(ReadOnlySpan<byte> saved)
    {
        var (lit, inTheDark) = KnowledgeBytes.Read(saved, bank.Gating);
        dark = Knowledge.Of(bank, inTheDark);
        heldAgainstDark = default;
        Knowledge asSaved = Knowledge.Of(bank, lit);
        pupil.Recall(asSaved.AfterPause());
        restored = (asSaved, pupil.Knowledge);
    }

    private static ReadOnlySpan<long> Between(ReadOnlySpan<long> clickGates, long first, long end) =>
        clickGates[Sorted.CountBelow(clickGates, first)..Sorted.CountBelow(clickGates, end)];

    private static void CheckOrder(ReadOnlySpan<long> clickGates, long gates, ReadOnlySpan<(long, long)> stretches)
    {
        if (gates < 1)
            throw new ArgumentException("A window needs at least one gate.");
        long previous = -1;
        foreach (long gate in clickGates)
        {
            if (gate <= previous || gate >= gates)
                throw new ArgumentException(
                    $"The clicks' gates must ascend from 0 to {gates - 1}, and {gate} does not."
                );
            previous = gate;
        }
        long reached = 0;
        foreach (var (first, end) in stretches)
        {
            if (first < reached || end < first || end > gates)
                throw new ArgumentException("The stretches must follow one another within the window.");
            reached = end;
        }
    }

    /// <summary>
    /// A dead time hides the bright moments of a window, unless short parts of it count by their length.
    /// </summary>
    private long GatesOfPart(int clicks, long gates)
    {
        double deadShare = (bank.Gating.RecoveryGates - 1.0) * clicks / gates;
        double shortest = Math.Max(LongEnoughGates, ShortestPartSeconds * bank.Gating.FrequencyHz);
        return deadShare > HarmlessDeadShare ? (long)Math.Ceiling(shortest) : long.MaxValue;
    }

    private SeedSum Measure(ReadOnlySpan<long> clickGates, long gates, ReadOnlySpan<(long First, long End)> stretches)
    {
        SeedSum sum = default;
        long gatesOfPart = GatesOfPart(clickGates.Length, gates);
        foreach (var (first, end) in stretches)
        {
            long parts = Math.Max(
                1 + Between(clickGates, first, end).Length / ClicksOfPart,
                (end - first) / gatesOfPart
            );
            for (int i = 0; i < parts; i++)
            {
                if (part.Clicks >= ClicksOfPart / 2 || part.Gates >= gatesOfPart)
                    sum = sum.Plus(MeasurePart());
                long from = first + (end - first) * i / parts;
                long to = first + (end - first) * (i + 1) / parts;
                part.Add(Between(clickGates, from, to), nextGate, from, to);
            }
        }
        return sum.Plus(MeasurePart());
    }

    private (SeedHazard? Seed, long Gates) MeasurePart()
    {
        WeightFit fit = pupil.Knowledge.Fit;
        // The choice goes by the length alone: one by the clicks would be a bias of its own.
        SeedHazard? seed = part.Gates < LongEnoughGates ? briefMeter.Measure(part, fit) : meter.Measure(part, fit);
        (SeedHazard?, long) measured = (seed, part.Gates);
        part.Clear();
        return measured;
    }

    private bool LightIsUnsteady()
    {
        Knowledge known = pupil.Knowledge;
        if (heldAgainstDark.Fit != known.Fit)
        {
            double sigmas = heldAgainstDark.Differs ? SigmasToStayOverDark : SigmasOverDark;
            bool differs = dark.IsEmpty ? !IsInTheDark && known.HasManyLateAfterpulses : known.Exceeds(dark, sigmas);
            heldAgainstDark = (known.Fit, differs);
        }
        return lessons.IsPulsed || pupil.RefusedLast || known.ShowsUnsteadyLight || heldAgainstDark.Differs;
    }
}
