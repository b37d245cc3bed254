namespace ApdEdge.Physics;

/// <summary>All that the lessons so far have taught, and the fits that follow from it. Immutable.</summary>
/// <param name="Bank">The decay times.</param>
/// <param name="Evidence">For each least age.</param>
/// <param name="Fits">For each class of age: its own up to the least age in use, and from there on that one's.</param>
internal sealed record Knowledge(DecayBank Bank, Evidence[] Evidence, WeightFit[] Fits)
{
    /// <summary>Evidence fades over this long, which follows a drift of the curve's shape.</summary>
    private const double MemorySeconds = 120;

    /// <summary>The afterpulses' strength is taken to wander by 1 % in a second, as a random walk.</summary>
    private const double StrengthVariancePerSecond = 1e-4;

    /// <summary>A least age must leave so many clicks, and this share of all.</summary>
    private const double FewestOldClicks = 100;
    private const double LeastShareOfClicks = 0.005;

    private const double UnsteadySigmas = 4.5;
    private const double UnsteadyShare = 0.01;

    /// <summary>The afterpulses may have grown by this factor since the dark, without blaming the light.</summary>
    private const double DriftSinceDark = 1.3;

    /// <summary>
    /// Few detectors have more afterpulses a click so late, and light that blinks looks just like that.
    /// </summary>
    private const double LateSeconds = 20e-6;
    private const double MostLateAfterpulses = 0.35;

    public WeightFit Fit => Fits[^1];

    public Evidence InUse => Evidence[Fit.AgeClass];

    public bool IsEmpty => InUse.IsEmpty;

    public bool ShowsUnsteadyLight => HasSlowCorrelation || HasIrregularOldGates;

    public bool HasManyLateAfterpulses =>
        !IsEmpty
        && Fits.Distinct().Any(fit => fit.MassFrom(Math.Max(fit.LeastAge, LateAge)).Value > MostLateAfterpulses);

    private long LateAge => (long)(LateSeconds * Bank.Gating.FrequencyHz);

    private bool HasSlowCorrelation { get; init; }

    private bool HasIrregularOldGates { get; init; }

    public static Knowledge None(DecayBank bank) =>
        new(
            bank,
            [.. Enumerable.Repeat(Physics.Evidence.None, AgeClasses.Count)],
            [.. Enumerable.Repeat(WeightFit.FirstGuess(bank), AgeClasses.Count)]
        );

    public static Knowledge Of(DecayBank bank, Evidence[] evidence) =>
        (None(bank) with { Evidence = evidence }).Reviewed();

    /// <summary>After a pause of unknown length, in which the detector may have warmed up or cooled down.</summary>
    public Knowledge AfterPause() =>
        IsEmpty
            ? this
            : Plus([.. Enumerable.Repeat(Physics.Evidence.None, AgeClasses.Count)], MemorySeconds / 2).Refitted();

    /// <summary>Whether a click has far more afterpulses than in the dark, from some age on.</summary>
    public bool Exceeds(Knowledge dark, double sigmas)
    {
        // Bunched light may have pushed the least age up, and shows best in the gates that were given up.
        return !dark.IsEmpty && Fits[dark.Fit.AgeClass..].Distinct().Any(fit => Exceeds(fit, dark.Fit, sigmas));
    }

    private bool Exceeds(WeightFit lit, WeightFit dark, double sigmas)
    {
        long youngest = Math.Max(lit.LeastAge, dark.LeastAge);
        for (long age = youngest; age < Bank.TauGates[^1]; age = 2 * age + 1)
        {
            Estimate now = lit.MassFrom(age);
            Estimate then = dark.MassFrom(age);
            double allowed = DriftSinceDark * then.Value + UnsteadyShare + sigmas * double.Hypot(now.Error, then.Error);
            if (now.Value > allowed)
                return true;
        }
        return false;
    }

    /// <summary>With no evidence, and the fits only as a guess to start from.</summary>
    public Knowledge Forgotten() => None(Bank) with { Fits = Fits };

    /// <summary>With a lesson that took so long. The fits stay as they were.</summary>
    public Knowledge Plus(Evidence[] lesson, double seconds)
    {
        double kept = Math.Exp(-seconds / MemorySeconds);
        Evidence Sum(int ageClass)
        {
            Evidence old = Evidence[ageClass].Drifted(Fits[ageClass].Weights, StrengthVariancePerSecond * seconds);
            return lesson[ageClass].Plus(kept, old);
        }
        return this with { Evidence = [.. Enumerable.Range(0, AgeClasses.Count).Select(Sum)] };
    }

    /// <summary>With the weights fitted anew, for the least age in use.</summary>
    public Knowledge Refitted()
    {
        int ageClass = Fit.AgeClass;
        return Using(new WeightSearch(Bank, InUse), ageClass, Fits[..ageClass]);
    }

    /// <summary>
    /// With the least age chosen anew as well: past the oldest class that the weights cannot describe.
    /// </summary>
    public Knowledge Reviewed()
    {
        if (Evidence[0].IsEmpty)
            return this;
        double fewestClicks = Math.Max(FewestOldClicks, LeastShareOfClicks * Evidence[0].Clicks);
        int candidates = 1 + Evidence.Skip(1).Count(evidence => evidence.Clicks >= fewestClicks);
        WeightSearch[] searches = [.. Evidence[..candidates].Select(evidence => new WeightSearch(Bank, evidence))];

        var choice = AgeChoice.From([.. searches.Select(search => search.YoungMisfit)], Bank.Gating.FrequencyHz);
        int chosen = choice.AgeClass;
        WeightFit[] younger = [.. searches[..chosen].Select((search, ageClass) => search.Result(ageClass))];
        return Using(searches[chosen], chosen, younger) with { HasIrregularOldGates = choice.HasIrregularOldGates };
    }

    private Knowledge Using(WeightSearch search, int ageClass, WeightFit[] younger) =>
        this with
        {
            Fits = [.. younger, .. Enumerable.Repeat(search.Result(ageClass), AgeClasses.Count - ageClass)],
            HasSlowCorrelation = search.ShowsUnsteadyLight(UnsteadySigmas, UnsteadyShare),
        };
}
