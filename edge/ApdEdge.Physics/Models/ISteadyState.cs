namespace ApdEdge.Physics;

/// <summary>
/// How the seed probability Ps and the click probability Pc determine each other, for fixed traps and gating.
/// </summary>
/// <remarks>Both give NaN where the equations cannot be solved. No caller may pass that on as a result.</remarks>
internal interface ISteadyState
{
    double ClickProbability(double seed);

    double SeedProbability(double click);
}
