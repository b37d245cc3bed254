namespace ApdEdge.Physics;

/// <summary>
/// pg(n), the probability of no click in the first n armed gates after one, if the earlier clicks were evenly spaced
/// (equations 9 to 11 and 15).
/// </summary>
/// <remarks>
/// Its sums over gates have tens of thousands of terms, so they are done in closed form. ln pg(n) is a power series in
/// exp(−n·Decay), and exponentiating that makes pg(n) a mixture of geometric sequences. Where the traps hold so much
/// that the mixture would be long, only its slowest sequence is kept, and <see cref="GateSum"/> adds up the rest.
/// </remarks>
internal sealed class Survival
{
    private const int LongestMixture = 1000;

    /// <summary>Against afterpulses alone: Σ Weight·exp(−n·Decay).</summary>
    private readonly List<(double Weight, double Decay)> mixture;

    /// <summary>What the mixture leaves out, as weighted terms of a sum over the gates.</summary>
    private readonly List<(double Gate, double Weight)> rest = [];

    public Survival(Afterpulsing afterpulsing, double spacingGates)
    {
        var series = new List<double>[afterpulsing.Traps.Length];
        for (int trap = 0; trap < series.Length; trap++)
            series[trap] = HazardSeries(afterpulsing, trap, spacingGates);

        if (Mixture(afterpulsing, series) is { } whole)
        {
            mixture = whole;
            return;
        }
        double forever = Math.Exp(-series.Sum(terms => terms.Sum()));
        mixture = [(forever, 0)];
        foreach (var (gate, weight) in GateSum.Nodes(2.0 * afterpulsing.Reach))
            rest.Add((gate, weight * (Math.Exp(-HazardWithin(gate, afterpulsing, series)) - forever)));
    }

    /// <summary>Σ pg(n) and Σ n·pg(n).</summary>
    public (double Plain, double Weighted) Sums(double seed)
    {
        double hazard = Exact.Hazard(seed);
        double plain = 0;
        double weighted = 0;
        foreach (var (weight, decay) in mixture)
        {
            double loss = Exact.OneMinusExp(hazard + decay);
            plain += weight / loss;
            weighted += weight / loss * (1 - loss) / loss;
        }
        foreach (var (gate, weight) in rest)
        {
            double term = gate == 0 ? weight : weight * Math.Exp(-hazard * gate);
            plain += term;
            weighted += term * gate;
        }
        return (plain, weighted);
    }

    /// <summary>
    /// The whole hazard that one trap holds from all clicks so far, by the power p of Paf, from 1 up.
    /// </summary>
    private static List<double> HazardSeries(Afterpulsing afterpulsing, int trap, double spacingGates)
    {
        var (amplitude, decay) = afterpulsing.Traps[trap];
        double first = amplitude * Math.Exp(-decay * afterpulsing.RecoveryGates);
        double power = first;
        List<double> series = [];
        do
        {
            int p = series.Count + 1;
            series.Add(power / p / Exact.OneMinusExp(p * decay * spacingGates) / Exact.OneMinusExp(p * decay));
            power *= first;
        } while (series[^1] > Afterpulsing.Negligible);
        return series;
    }

    private static double HazardWithin(double gates, Afterpulsing afterpulsing, List<double>[] series)
    {
        double hazard = 0;
        for (int trap = 0; trap < series.Length; trap++)
        {
            // 1 − q^p follows from 1 − q^(p − 1) with no further exponential.
            double spentOfFirst = Exact.OneMinusExp(afterpulsing.Traps[trap].Decay * gates);
            double spent = 0;
            foreach (double whole in series[trap])
            {
                spent = Exact.Either(spent, spentOfFirst);
                hazard += whole * spent;
            }
        }
        return hazard;
    }

    /// <summary>The product of the traps' own mixtures; null if it is too long.</summary>
    private static List<(double Weight, double Decay)>? Mixture(Afterpulsing afterpulsing, List<double>[] series)
    {
        List<(double Weight, double Decay)> mixture = [(1, 0)];
        for (int trap = 0; trap < series.Length; trap++)
        {
            if (Exponentiate(series[trap]) is not { } weights)
                return null;
            List<(double Weight, double Decay)> product = [];
            foreach (var (weight, decay) in mixture)
            {
                for (int l = 0; l < weights.Length; l++)
                {
                    // The term that never decays decides the sums when Ps is tiny, however small its weight.
                    bool neverDecays = decay == 0 && l == 0;
                    if (neverDecays || weight * weights[l] > Afterpulsing.Negligible)
                        product.Add((weight * weights[l], decay + l * afterpulsing.Traps[trap].Decay));
                }
                if (product.Count > LongestMixture)
                    return null;
            }
            mixture = product;
        }
        return mixture;
    }

    /// <summary>The power series of exp(Σ series[p − 1]·z^p), scaled to sum to 1; null if it is too long.</summary>
    private static double[]? Exponentiate(List<double> series)
    {
        // The terms add up to less than exp(mean), which must not overflow.
        const double largestMean = 300;
        double mean = series.Select((term, i) => term * (i + 1)).Sum();
        if (mean > largestMean)
            return null;

        List<double> terms = [1];
        double total = 1;
        for (int l = 1; l <= mean + 1 || terms[^1] > Afterpulsing.Negligible * total; l++)
        {
            double term = 0;
            for (int p = 1; p <= Math.Min(l, series.Count); p++)
                term += p * series[p - 1] * terms[l - p];
            terms.Add(term / l);
            total += term / l;
        }
        return [.. terms.Select(term => term / total)];
    }
}
