namespace ApdEdge.Physics;

/// <summary>One term First·exp(−n·Decay) of a click's hazard −ln(1 − Paf), n gates after the first armed one.</summary>
/// <param name="First">Its value in the first armed gate.</param>
/// <param name="Decay">Its decay per gate.</param>
/// <param name="Power">The power of a trap's probability that it comes from.</param>
internal readonly record struct HazardTerm(double First, double Decay, int Power)
{
    /// <summary>Its sum over all armed gates.</summary>
    public double Whole => First / Exact.OneMinusExp(Decay);
}
