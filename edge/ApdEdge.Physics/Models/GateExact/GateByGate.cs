namespace ApdEdge.Physics;

/// <summary>The gate-exact model. It gives only solutions that the next finer resolution confirms.</summary>
/// <remarks>
/// Each of its two methods can fail without a sign. <see cref="ClickChain"/> suits few or fast traps, even where bursts
/// are long. <see cref="MomentExpansion"/> suits any number of slow ones, unless the bursts nearly sustain themselves.
/// </remarks>
internal sealed class GateByGate : ISteadyState
{
    /// <summary>How far two resolutions may differ in a result for Ps or Pc.</summary>
    public const double RateTolerance = 2e-3;

    /// <summary>The same, where only the variance is wanted.</summary>
    public const double ScatterTolerance = 4e-3;

    /// <summary>An expansion whose orders agree this well is as good as any chain.</summary>
    private const double ExpansionGoal = 1e-5;

    /// <summary>These first orders of the expansion are enough for weak traps.</summary>
    private const int CheapOrders = 4;

    /// <summary>A chain with more transitions than this costs more than those orders.</summary>
    private const double CheapTransitions = 1e5;

    private const int ChainResolutions = 3;

    /// <summary>
    /// Closer to 1, a probability has too few digits left for a variance, and the gates are independent.
    /// </summary>
    private const double AlmostCertain = 1 - 1e-9;

    /// <summary>
    /// Below this Ps the bursts do not overlap, so Pc is proportional to it; far below, 1/Ps² overflows.
    /// </summary>
    private const double FaintestSeed = 1e-30;

    private readonly Afterpulsing afterpulsing;
    private readonly double tolerance;
    private readonly bool chainIsCheap;

    /// <summary>Ever finer; null where one would be too large.</summary>
    private readonly Lazy<ClickChain?>[] chains = new Lazy<ClickChain?>[ChainResolutions];

    public GateByGate(Afterpulsing afterpulsing, double tolerance = RateTolerance)
    {
        this.afterpulsing = afterpulsing;
        this.tolerance = tolerance;
        chainIsCheap = ChainTransitions.Count(TrapMemory.Of(afterpulsing)) <= CheapTransitions;
        foreach (int refinement in Enumerable.Range(0, ChainResolutions))
            chains[refinement] = new(() => ClickChain.IfAffordable(afterpulsing, refinement));
    }

    public double ClickProbability(double seed)
    {
        if (seed is <= 0 or >= 1)
            return Math.Clamp(seed, 0, 1);
        if (seed < FaintestSeed)
            return seed / FaintestSeed * ClickProbability(FaintestSeed);
        return AtSeed(seed)?.Click ?? double.NaN;
    }

    public double SeedProbability(double click)
    {
        if (click is <= 0 or >= 1)
            return Math.Clamp(click, 0, 1);
        return AtClick(click)?.Seed ?? double.NaN;
    }

    /// <summary>The steady state with this Ps; null if none is confirmed.</summary>
    public OperatingPoint? AtSeed(double seed)
    {
        if (seed > AlmostCertain)
            return new OperatingPoint(seed, seed, ExcessVariance: 1);
        return Confirmed(Chains().Select(chain => chain.AtSeed(seed)), MomentExpansion.AtSeed(afterpulsing, seed));
    }

    /// <summary>The steady state with this Pc; null if none is confirmed.</summary>
    public OperatingPoint? AtClick(double click) =>
        Confirmed(
            Chains().Select(chain => chain.AtSeed(chain.SeedProbability(click))),
            MomentExpansion.AtClick(afterpulsing, click)
        );

    /// <summary>
    /// The excess variance at this Pc or, if none is confirmed, an upper bound, which may be infinite.
    /// </summary>
    public double SafeExcessVariance(double click) => AtClick(click)?.ExcessVariance ?? ExcessVarianceBound(click);

    /// <summary>
    /// A click adds at most n = (1 − Ps)·ΣPaf clicks directly, and so 1/(1 − n) in all. The variance grows by the
    /// square of that at most. By Jensen's inequality, 1 − Ps ≤ (1 − Pc)·exp(Pc·H), for the whole hazard H of one
    /// click.
    /// </summary>
    public double ExcessVarianceBound(double click)
    {
        double hazard = afterpulsing.HazardTerms().Sum(term => term.Whole);
        double unseeded = Math.Min(1, (1 - click) * Math.Exp(click * hazard));
        double offspring = unseeded * afterpulsing.Strength;
        return offspring < 1 ? 1 / ((1 - offspring) * (1 - offspring)) : double.PositiveInfinity;
    }

    private IEnumerable<ClickChain> Chains() =>
        chains.Select(chain => chain.Value).TakeWhile(chain => chain is not null).OfType<ClickChain>();

    /// <summary>Both sequences are computed only as far as they are read.</summary>
    private OperatingPoint? Confirmed(IEnumerable<OperatingPoint> byChains, IEnumerable<OperatingPoint> byExpansions)
    {
        if (!chainIsCheap && Settled(byExpansions.Take(CheapOrders), ExpansionGoal, ExpansionGoal) is { } quick)
            return quick;
        return Settled(byChains.TakeWhile(point => point.IsPossible), goal: tolerance, tolerance)
            ?? Settled(byExpansions, goal: tolerance / 4, tolerance);
    }

    /// <summary>
    /// Of ever finer solutions, the one that is closest to the next. It stops once that meets the goal.
    /// </summary>
    /// <returns>Null if no two are within the tolerance.</returns>
    private static OperatingPoint? Settled(IEnumerable<OperatingPoint> solutions, double goal, double tolerance)
    {
        OperatingPoint? best = null;
        OperatingPoint? previous = null;
        double closest = tolerance;
        foreach (OperatingPoint solution in solutions)
        {
            double distance = previous?.DistanceTo(solution) ?? double.PositiveInfinity;
            if (distance <= closest)
            {
                best = previous;
                closest = distance;
            }
            if (distance <= goal)
                break;
            previous = solution;
        }
        return best;
    }
}
