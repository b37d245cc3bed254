namespace ApdEdge.Physics;

/// <summary>The published model with dead time and cumulative afterpulsing (equations 9 to 15).</summary>
internal sealed class DeadTimeModel(Afterpulsing afterpulsing) : ISteadyState
{
    /// <summary>
    /// Plain iteration that takes longer than this crawls or swings, and a bracketed solver takes over.
    /// </summary>
    private const int PlainRounds = 60;

    private const double SpacingTolerance = 1e-13;

    /// <summary>The smallest Ps/Pc that is looked for. Its inverse square must not overflow.</summary>
    private const double LeastSeedShare = 1e-100;

    public double ClickProbability(double seed)
    {
        if (seed is <= 0 or >= 1)
            return Math.Clamp(seed, 0, 1);
        return 1 / Converge(_ => seed).ArmedGates;
    }

    public double SeedProbability(double click)
    {
        if (click is <= 0 or >= 1)
            return Math.Clamp(click, 0, 1);
        return Converge(survival => SeedFor(click, survival)).Seed;
    }

    /// <summary>Equation 12 with the last click alone, as if no earlier one had filled the traps.</summary>
    public double LastClickProbability(double seed) =>
        1 / new Survival(afterpulsing, double.PositiveInfinity).Sums(seed).Plain;

    /// <summary>Equation 12, solved for Ps.</summary>
    private static double SeedFor(double click, Survival survival)
    {
        double Excess(double seed) => 1 / survival.Sums(seed).Plain - click;

        // Where afterpulses give nearly all of Pc, Ps may be many decades below it, so find its decades first.
        double high = click;
        double low = 1e-3 * click;
        while (low > LeastSeedShare * click && Excess(low) > 0)
        {
            high = low;
            low *= 1e-3;
        }
        return Root.Between(Excess, low, high);
    }

    /// <summary>Starts from the last click alone, and feeds the mean spacing (14) into (15) until it settles.</summary>
    private Round Converge(Func<Survival, double> seedFor)
    {
        double spacing = double.PositiveInfinity;
        for (int i = 0; i < PlainRounds; i++)
        {
            Round round = Play(spacing, seedFor);
            if (
                !double.IsFinite(round.Spacing)
                || Math.Abs(round.Spacing - spacing) <= SpacingTolerance * round.Spacing
            )
                return round;
            spacing = round.Spacing;
        }
        return Play(SteadySpacingNear(spacing, seedFor), seedFor);
    }

    /// <summary>
    /// Widens a bracket in the direction that the iteration takes, so as to find the solution it is after.
    /// </summary>
    private double SteadySpacingNear(double spacing, Func<Survival, double> seedFor)
    {
        double Shrinkage(double assumed) => Math.Log(assumed / Play(assumed, seedFor).Spacing);

        double low = spacing;
        double high = spacing;
        for (double factor = 1.01; low > afterpulsing.RecoveryGates && Shrinkage(low) > 0; factor *= factor)
        {
            high = low;
            low = Math.Max(afterpulsing.RecoveryGates, low / factor);
        }
        for (double factor = 1.01; Shrinkage(high) < 0; factor *= factor)
        {
            low = high;
            high *= factor;
        }
        return Root.Between(Shrinkage, low, high, SpacingTolerance);
    }

    private Round Play(double spacing, Func<Survival, double> seedFor)
    {
        var survival = new Survival(afterpulsing, spacing);
        double seed = seedFor(survival);
        var (plain, weighted) = survival.Sums(seed);
        return new Round(seed, plain, afterpulsing.RecoveryGates + weighted / plain);
    }

    /// <summary>
    /// What follows from an assumed spacing: Ps, the armed gates that a click takes, and the next spacing.
    /// </summary>
    private readonly record struct Round(double Seed, double ArmedGates, double Spacing);
}
