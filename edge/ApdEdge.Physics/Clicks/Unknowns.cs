namespace ApdEdge.Physics;

/// <summary>
/// The places in a vector of unknowns. A gate's hazard is λ + Σ w·x + Σ v·y, where x sums a decay over all earlier
/// clicks and y is the last click's alone.
/// </summary>
internal static class Unknowns
{
    /// <summary>The first of the weights w.</summary>
    public const int OfAll = 0;

    /// <summary>The first of the weights v.</summary>
    public const int OfLast = Lanes.Count;

    public const int Weights = 2 * Lanes.Count;

    /// <summary>In a lesson, the place after the weights has λ.</summary>
    public const int Seed = Weights;

    /// <summary>
    /// In <see cref="Evidence"/> it has ε instead: the share by which the youngest gates in use click too often.
    /// </summary>
    public const int YoungExcess = Weights;

    public const int Count = Weights + 1;

    public static int LaneOf(int weight) => weight % Lanes.Count;
}
