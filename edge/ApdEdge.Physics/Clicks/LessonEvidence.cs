namespace ApdEdge.Physics;

/// <summary>
/// The gates of one class of age: their slope and curvature at a guess, and the clicks that it expects.
/// </summary>
internal sealed record AgeBand(double[] Guess, double[] Slope, double[] Curvature, double ExpectedClicks);

/// <summary>
/// Turns one lesson's likelihood of the weights and λ into <see cref="Evidence"/>, which is free of λ.
/// </summary>
internal static class LessonEvidence
{
    /// <summary>With fewer clicks, a log-likelihood is too unlike a parabola.</summary>
    public const int FewestClicks = 20;

    private const int Size = Unknowns.Count;

    /// <param name="lesson">Over all gates from the least age on.</param>
    /// <param name="youngest">The first class of them, for which ε is free.</param>
    /// <param name="clicks">The clicks of those gates.</param>
    /// <param name="gates">Their number.</param>
    public static Evidence Of(Parabola lesson, AgeBand youngest, int clicks, double gates)
    {
        if (clicks < FewestClicks)
            return Evidence.None;

        double seedCurvature = lesson[Unknowns.Seed, Unknowns.Seed];
        double seedSlope = lesson.Slope[Unknowns.Seed];
        double[] coupling = [.. lesson.Row(Unknowns.Seed)];
        Parabola likelihood = lesson.Copy();
        coupling[Unknowns.YoungExcess] = ReplaceSeedByExcess(likelihood, youngest);

        // λ follows the other unknowns to its best value: it falls by `mean` for each unit of them.
        double[] mean = [.. coupling.Select(value => value / seedCurvature)];
        SmallSystem.AddScaled(likelihood.Slope, -seedSlope, mean);
        for (int row = 0; row < Size; row++)
            SmallSystem.AddScaled(likelihood.Row(row), -mean[row], coupling);

        double seed = youngest.Guess[Unknowns.Seed];
        RemoveBiasOfOwnSeed(likelihood, mean, seed, clicks / gates);
        return new Evidence(likelihood, [.. mean.Select(value => value * gates)], seed * gates, clicks);
    }

    /// <summary>ε scales the hazard of the youngest gates. Returns its curvature with λ.</summary>
    private static double ReplaceSeedByExcess(Parabola likelihood, AgeBand youngest)
    {
        double[] coupling = Parabola.Bend(youngest.Curvature, youngest.Guess);
        double seen = SmallSystem.Dot(youngest.Guess, coupling);
        for (int weight = 0; weight < Unknowns.Weights; weight++)
        {
            likelihood.Row(weight)[Unknowns.YoungExcess] = coupling[weight];
            likelihood.Row(Unknowns.YoungExcess)[weight] = coupling[weight];
        }
        // Gates that never click have no curvature of their own, and still show that they are blind.
        likelihood.Row(Unknowns.YoungExcess)[Unknowns.YoungExcess] = Math.Max(seen, youngest.ExpectedClicks / 2);
        likelihood.Slope[Unknowns.YoungExcess] = SmallSystem.Dot(youngest.Guess, youngest.Slope) + seen;
        return coupling[Unknowns.Seed];
    }

    /// <summary>
    /// A λ that is fitted to the lesson itself takes up some of the afterpulses, which lowers each weight's slope by
    /// d(mean)/dλ on average. The mean of x grows in proportion to λ, and that of y levels off at 1.
    /// </summary>
    private static void RemoveBiasOfOwnSeed(Parabola likelihood, double[] mean, double seed, double clickProbability)
    {
        // Where afterpulses explain nearly every click, λ is too uncertain to divide by.
        double perSeed = 1 / Math.Max(seed, 0.01 * clickProbability);
        for (int lane = 0; lane < Lanes.Count; lane++)
        {
            double last = mean[Unknowns.OfLast + lane];
            likelihood.Slope[Unknowns.OfAll + lane] += mean[Unknowns.OfAll + lane] * perSeed;
            likelihood.Slope[Unknowns.OfLast + lane] += last * (1 - last) * perSeed;
        }
    }
}
