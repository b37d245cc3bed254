namespace ApdEdge.Physics;

/// <summary>The published model with dead time and cumulative afterpulsing (equations 9 to 15).</summary>
/// <remarks>
/// The sums over gates have tens of thousands of terms, so they are done in closed form. The logarithm of the survival
/// pg(n) is a power series in exp(−n·Decay). Exponentiating that series makes pg(n) a mixture of geometric sequences.
/// </remarks>
internal sealed class DeadTimeModel(Afterpulsing afterpulsing) : ISteadyState
{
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
        return Converge(mixture =>
            Root.Between(seed => 1 / Sums(mixture, seed).Plain - click, click * 1e-280, click)
        ).Seed;
    }

    /// <summary>Equation 12 with the last click alone, as if no earlier one had filled the traps.</summary>
    public double LastClickProbability(double seed) => 1 / Sums(Mixture(double.PositiveInfinity), seed).Plain;

    /// <summary>Starts from the last click alone, and feeds the mean spacing (14) into (15) until it settles.</summary>
    private (double Seed, double ArmedGates) Converge(Func<List<(double Weight, double Decay)>, double> seedFor)
    {
        double spacing = double.PositiveInfinity;
        for (int round = 0; ; round++)
        {
            var mixture = Mixture(spacing);
            double seed = seedFor(mixture);
            var (plain, weighted) = Sums(mixture, seed);
            double next = afterpulsing.RecoveryGates + weighted / plain;
            if (Math.Abs(next - spacing) <= 1e-13 * next || !double.IsFinite(next) || round == 2000)
                return (seed, plain);
            spacing = next;
        }
    }

    /// <summary>Σ pg(n) and Σ n·pg(n).</summary>
    private static (double Plain, double Weighted) Sums(List<(double Weight, double Decay)> mixture, double seed)
    {
        double hazard = Exact.Hazard(seed),
            plain = 0,
            weighted = 0;
        foreach (var (weight, decay) in mixture)
        {
            double loss = Exact.OneMinusExp(hazard + decay);
            plain += weight / loss;
            weighted += weight / loss * (1 - loss) / loss;
        }
        return (plain, weighted);
    }

    /// <summary>
    /// The survival against afterpulses alone, as Σ Weight·exp(−n·Decay), for clicks a given number of gates apart.
    /// </summary>
    private List<(double Weight, double Decay)> Mixture(double spacing)
    {
        List<(double Weight, double Decay)> mixture = [(1, 0)];
        foreach (var (amplitude, decay) in afterpulsing.Traps)
        {
            var series = new List<double>();
            double first = amplitude * Math.Exp(-decay * afterpulsing.RecoveryGates),
                power = first;
            for (int p = 1; p == 1 || series[^1] > Afterpulsing.Negligible; p++, power *= first)
                series.Add(power / p / Exact.OneMinusExp(p * decay * spacing) / Exact.OneMinusExp(p * decay));
            double[] weights = Exponentiate(series);

            var product = new List<(double, double)>();
            foreach (var (weight, sum) in mixture)
            {
                for (int l = 0; l < weights.Length; l++)
                {
                    // The term that never decays decides the sums when Ps is tiny, however small its weight.
                    if (weight * weights[l] > Afterpulsing.Negligible || (sum == 0 && l == 0))
                        product.Add((weight * weights[l], sum + l * decay));
                }
            }
            mixture = product;
        }
        return mixture;
    }

    /// <summary>The power series of exp(Σ series[p − 1]·z^p), scaled to sum to 1.</summary>
    private static double[] Exponentiate(List<double> series)
    {
        double mean = series.Select((term, i) => term * (i + 1)).Sum(),
            total = 1;
        var terms = new List<double> { 1 };
        for (int l = 1; l <= mean + 1 || terms[^1] > Afterpulsing.Negligible * total; l++)
        {
            double term = 0;
            for (int p = 1; p <= Math.Min(l, series.Count); p++)
                term += p * series[p - 1] * terms[l - p];
            terms.Add(term / l);
            total += term / l;
            if (total > 1e200)
            {
                terms = terms.ConvertAll(value => value / total);
                total = 1;
            }
        }
        return [.. terms.Select(term => term / total)];
    }
}
