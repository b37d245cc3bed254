namespace ApdEdge.Physics;

/// <summary>Picks the decay times that the evidence asks for, and says what the others could still hide.</summary>
internal sealed class WeightSearch
{
    /// <summary>Slow decay times are given up until that has cost this χ². They look like light, and blur it.</summary>
    private const double ChiSquareToKeep = 10;

    /// <summary>Without evidence, one decay time's afterpulses per click are 0 give or take this.</summary>
    private const double PriorMass = 2;

    /// <summary>A trap that has not shown yet has at most about so many afterpulses per click.</summary>
    private const double HiddenMass = 0.2;

    /// <summary>The odds for a hidden trap as large as its error, where that error is small.</summary>
    private const double LeastOdds = 0.03;

    /// <summary>A trim needs this significance, and takes away at most this share of the afterpulses.</summary>
    private const double TrimSigmas = 2;
    private const double LargestTrim = 0.25;

    /// <summary>
    /// Afterpulses that end more abruptly than any mixture look like periodic light, up to this factor.
    /// </summary>
    private const double AllowanceForAbruptEnd = 2.5;

    private const double FewestSeedsToLack = 2000;

    private readonly DecayBank bank;
    private readonly Evidence evidence;
    private readonly NonNegativeFit fit;

    public WeightSearch(DecayBank bank, Evidence evidence)
    {
        this.bank = bank;
        this.evidence = evidence;
        NonNegativeFit full = NonNegativeFit.Of(WithPrior(), weight => Unknowns.LaneOf(weight) < DecayBank.TrapLanes);
        (NonNegativeFit shorter, int reachOfLast) = Shortened(full, Unknowns.OfLast, (weight, reach) =>
            IsWithin(weight, DecayBank.TrapLanes, reach)
        );
        (NonNegativeFit shortest, int reachOfAll) = Shortened(shorter, Unknowns.OfAll, (weight, reach) =>
            IsWithin(weight, reach, reachOfLast)
        );

        // A true decay time lies between two of the bank's, and needs the slower one before the evidence insists.
        int spare = reachOfAll is > 0 and < DecayBank.TrapLanes ? 1 : 0;
        fit = Trimmed(shortest.Within(weight => IsWithin(weight, reachOfAll + spare, reachOfLast)));
    }

    /// <summary>The gates that are just old enough click too often or too seldom, which shifts the seeds.</summary>
    public Misfit YoungMisfit => MisfitOf(Unknowns.YoungExcess);

    /// <summary>The first decay time that is slower than all in use.</summary>
    private int Reach => fit.Free.Select(weight => Unknowns.LaneOf(weight) + 1).DefaultIfEmpty(0).Max();

    /// <summary>
    /// Whether clicks are correlated over longer than a trap lasts, or against each other, as in periodic light.
    /// </summary>
    public bool ShowsUnsteadyLight(double sigmas, double share)
    {
        for (int lane = Reach; lane < Lanes.Count; lane++)
        {
            Misfit misfit = MisfitOf(Unknowns.OfAll + lane);
            bool isOfTrap = lane < DecayBank.TrapLanes;
            if (misfit.Value > 0 ? isOfTrap : LacksOnlyAFew(misfit, sigmas, isOfTrap))
                continue;
            if (misfit.Exceeds(sigmas, isOfTrap ? AllowanceForAbruptEnd * share : share))
                return true;
        }
        return false;
    }

    public WeightFit Result(int ageClass) => new(bank, ageClass, fit.Weights[..Unknowns.Weights], Covariance(ageClass));

    private static bool IsWithin(int weight, int reachOfAll, int reachOfLast) =>
        Unknowns.LaneOf(weight) < (weight < Unknowns.OfLast ? reachOfAll : reachOfLast);

    /// <summary>Drops the slowest decay times of x or of y, and returns how many stay allowed.</summary>
    private static (NonNegativeFit Fit, int Reach) Shortened(
        NonNegativeFit start,
        int family,
        Func<int, int, bool> isAllowedAtReach
    )
    {
        NonNegativeFit kept = start;
        while (true)
        {
            int reach = ReachOf(kept, family);
            if (reach == 0)
                return (kept, 0);
            NonNegativeFit shorter = kept.Within(weight => isAllowedAtReach(weight, reach - 1));
            if (start.Gain - shorter.Gain > ChiSquareToKeep)
                return (kept, reach);
            kept = shorter;
        }
    }

    private static int ReachOf(NonNegativeFit fit, int family) =>
        fit.Weights.AsSpan(family, Lanes.Count).LastIndexOfAnyExcept(0) + 1;

    /// <summary>
    /// A mixture of two decay times has a longer tail than the one between them. A little of the next slower one, taken
    /// away, makes up for that.
    /// </summary>
    private NonNegativeFit Trimmed(NonNegativeFit mixture)
    {
        if (mixture.Free.Count == 0)
            return mixture;
        int slowest = mixture.Free.MaxBy(Unknowns.LaneOf);
        Release trim = mixture.Releasing(slowest + 1);
        double mass = mixture.Free.Sum(weight => MassOf(weight, mixture.Weights[weight]));
        bool isSlight = -MassOf(slowest + 1, trim.Value) < LargestTrim * mass;
        bool keepsSigns = mixture.Free.All(weight => mixture.Weights[weight] + trim.Value * trim.Direction[weight] > 0);
        return trim.Sigmas < -TrimSigmas && isSlight && keepsSigns ? mixture.WithEitherSign(slowest + 1) : mixture;
    }

    /// <summary>Clicks that are missing by chance take their curvature with them, and so seem significant.</summary>
    private bool LacksOnlyAFew(Misfit misfit, double sigmas, bool isOfTrap)
    {
        double missing = Math.Abs(misfit.Share) * evidence.Seeds;
        if (missing < 4 * sigmas * sigmas)
            return true;
        bool isBeyondPoisson = misfit.Sigmas * misfit.Sigmas > 10 * missing;
        return isOfTrap && (evidence.Seeds < FewestSeedsToLack || isBeyondPoisson);
    }

    private double MassOf(int weight, double value) => value * bank.MassPerWeight[Unknowns.LaneOf(weight)];

    private Parabola WithPrior()
    {
        Parabola likelihood = evidence.Likelihood.Copy();
        for (int weight = 0; weight < Unknowns.Weights; weight++)
            likelihood.Row(weight)[weight] += Math.Pow(bank.MassPerWeight[Unknowns.LaneOf(weight)] / PriorMass, 2);
        return likelihood;
    }

    private Misfit MisfitOf(int unknown)
    {
        Release release = fit.Releasing(unknown);
        double shift = release.Value * evidence.ShareLostBy(release.Direction);
        return new Misfit(release.Value, release.Sigmas, shift);
    }

    /// <summary>Of the weights in use, and of the worst that the evidence cannot rule out beyond them.</summary>
    private double[] Covariance(int ageClass)
    {
        double[] covariance = new double[Unknowns.Weights * Unknowns.Weights];
        foreach (int weight in fit.Free)
        {
            double[] unit = new double[Unknowns.Count];
            unit[weight] = 1;
            fit.ResponseTo(unit).AsSpan(0, Unknowns.Weights).CopyTo(covariance.AsSpan(weight * Unknowns.Weights));
        }
        if (HiddenTraps().MaxBy(step => Math.Abs(evidence.ShareLostBy(step))) is { } worst)
            AddOuter(covariance, worst);

        // A detector that is irregular after a click may be so a little longer than could be seen.
        Release young = fit.Releasing(Unknowns.YoungExcess);
        if (ageClass > 0)
            AddOuter(covariance, [.. young.Direction.Select(value => value * young.Value)]);
        return covariance;
    }

    /// <summary>For each slower decay time, the step of the weights that it may be expected to hide.</summary>
    private IEnumerable<double[]> HiddenTraps()
    {
        int reachOfLast = ReachOf(fit, Unknowns.OfLast);
        IEnumerable<int> slower = Enumerable.Range(0, DecayBank.TrapLanes).Skip(ReachOf(fit, Unknowns.OfAll));
        if (reachOfLast is > 0 and < DecayBank.TrapLanes)
            slower = slower.Append(Unknowns.OfLast + reachOfLast);

        foreach (int weight in slower)
        {
            Release release = fit.Releasing(weight);
            double largest = HiddenMass / bank.MassPerWeight[Unknowns.LaneOf(weight)];
            double error = Math.Min(release.Error, largest);
            double sigmas = Math.Clamp(release.Sigmas, 0, 5);
            double odds = (LeastOdds + error / largest) * Math.Exp(sigmas * sigmas / 2);
            double size = error * Math.Sqrt((1 + sigmas * sigmas) * odds / (1 + odds));
            yield return [.. release.Direction.Select(value => value * size)];
        }
    }

    private static void AddOuter(double[] covariance, double[] step)
    {
        for (int row = 0; row < Unknowns.Weights; row++)
            SmallSystem.AddScaled(covariance.AsSpan(row * Unknowns.Weights, Unknowns.Weights), step[row], step);
    }
}

/// <summary>
/// An unknown that is held at 0: its best value, that in errors, and the share of the seeds at stake.
/// </summary>
internal readonly record struct Misfit(double Value, double Sigmas, double Share)
{
    public bool Exceeds(double sigmas, double share) => Math.Abs(Sigmas) > sigmas && Math.Abs(Share) > share;
}
