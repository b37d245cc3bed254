namespace ApdEdge.Physics;

/// <summary>
/// How the seed probability Ps and the click probability Pc determine each other, for fixed traps and gating.
/// </summary>
internal interface ISteadyState
{
    double ClickProbability(double seed);

    double SeedProbability(double click);
}
