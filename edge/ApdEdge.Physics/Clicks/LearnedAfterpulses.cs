namespace ApdEdge.Physics;

/// <summary>The afterpulses of one lone click, as a <see cref="ClickLearner"/> knew them at one moment.</summary>
public sealed class LearnedAfterpulses
{
    private readonly WeightFit fit;
    private readonly Gating gating;

    internal LearnedAfterpulses(WeightFit fit, Gating gating)
    {
        this.fit = fit;
        this.gating = gating;
    }

    /// <summary>
    /// The first gate after a click that is used. It lies beyond the dead time if the detector recovers slowly, or is
    /// otherwise irregular there.
    /// </summary>
    public int FirstGate => gating.RecoveryGates + fit.LeastAge;

    /// <summary>The probability that a click has at least one afterpulse, from <see cref="FirstGate"/> on.</summary>
    public Estimate Probability => AsProbability(fit.MassFrom(fit.LeastAge));

    /// <summary>Paf, the probability of an afterpulse so many gates after the click.</summary>
    /// <exception cref="ArgumentOutOfRangeException">That is before <see cref="FirstGate"/>.</exception>
    public Estimate ProbabilityAt(long gates)
    {
        ArgumentOutOfRangeException.ThrowIfLessThan(gates, FirstGate);
        return AsProbability(fit.HazardAt(gates - gating.RecoveryGates));
    }

    private static Estimate AsProbability(Estimate hazard) =>
        new(Exact.OneMinusExp(hazard.Value), hazard.Error * Math.Exp(-hazard.Value));
}
