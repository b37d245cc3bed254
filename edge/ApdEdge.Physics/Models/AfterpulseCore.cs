using System.Numerics;

namespace ApdEdge.Physics;

/// <summary>The published model without dead time, built on the core C(Pc) = Π(1 − Pc·Paf(j)) as a polynomial in Pc.</summary>
internal sealed class AfterpulseCore : ISteadyState
{
    private const int MaxDegree = 64;

    /// <summary>The most gates whose factors are multiplied out one by one.</summary>
    private const int SingleGates = 4096;

    /// <summary>1 − C(Pc) = Pc·Σ coefficients[k]·Pc^k.</summary>
    private readonly double[] coefficients;

    public AfterpulseCore(Afterpulsing afterpulsing)
    {
        // Multiplying out gives the elementary symmetric sums of the Paf(j); the k-th is at most Strength^k / k!.
        int degree = 1;
        for (double bound = 1; degree < MaxDegree && bound > Afterpulsing.Negligible; degree++)
            bound *= afterpulsing.Strength / (degree + 1);
        Span<double> sums = stackalloc double[degree + 1];
        sums[0] = 1;
        if (afterpulsing.Traps is [var (amplitude, decay)])
        {
            // One trap is a q-Pochhammer symbol, whose series Euler gave.
            for (int k = 1; k <= degree; k++)
                sums[k] = sums[k - 1] * amplitude * Math.Exp(-k * decay) / Exact.OneMinusExp(k * decay);
        }
        else
        {
            if (afterpulsing.Reach > SingleGates)
                SumDistantGates(afterpulsing, sums);
            for (int j = Math.Min(SingleGates, afterpulsing.Reach); j >= 1; j--)
            {
                double probability = afterpulsing.Probability(j);
                for (int k = degree; k >= 1; k--)
                    sums[k] += probability * sums[k - 1];
            }
        }

        while (degree > 1 && sums[degree] < Afterpulsing.Negligible)
            degree--;
        coefficients = new double[degree];
        for (int k = 0; k < degree; k++)
            coefficients[k] = k % 2 == 0 ? sums[k + 1] : -sums[k + 1];
    }

    /// <summary>1 − C(Pc): the probability of an afterpulse in a gate.</summary>
    public double AfterpulseProbability(double click)
    {
        double sum = 0;
        for (int k = coefficients.Length - 1; k >= 0; k--)
            sum = double.MultiplyAddEstimate(sum, click, coefficients[k]);
        return sum * click;
    }

    public double SeedProbability(double click) => Exact.Without(click, AfterpulseProbability(click));

    /// <summary>The backward building method (equation 7).</summary>
    public double ClickProbability(double seed) =>
        seed <= 0 ? 0 : Root.Between(click => click - Exact.Either(seed, AfterpulseProbability(click)), seed, 1);

    /// <summary>Pph for each Pc (equations 26 and 27).</summary>
    public void PhotonProbabilities(ReadOnlySpan<double> clicks, double dark, Span<double> photons)
    {
        int lanes = Vector<double>.Count,
            i = 0;
        for (; i + 2 * lanes <= clicks.Length; i += 2 * lanes)
        {
            // Two vectors at a time, so that one's multiplications hide the other's latency.
            Vector<double> a = new(clicks[i..]),
                b = new(clicks[(i + lanes)..]),
                sumA = default,
                sumB = default;
            for (int k = coefficients.Length - 1; k >= 0; k--)
            {
                Vector<double> coefficient = new(coefficients[k]);
                sumA = Vector.MultiplyAddEstimate(sumA, a, coefficient);
                sumB = Vector.MultiplyAddEstimate(sumB, b, coefficient);
            }
            Vector<double> noiseA = new Vector<double>(dark) + (1 - dark) * (sumA * a);
            Vector<double> noiseB = new Vector<double>(dark) + (1 - dark) * (sumB * b);
            ((a - noiseA) / (Vector<double>.One - noiseA)).CopyTo(photons[i..]);
            ((b - noiseB) / (Vector<double>.One - noiseB)).CopyTo(photons[(i + lanes)..]);
        }
        for (; i < clicks.Length; i++)
            photons[i] = Exact.Without(clicks[i], dark + (1 - dark) * AfterpulseProbability(clicks[i]));
    }

    /// <summary>The symmetric sums over the gates past <see cref="SingleGates"/>, by Newton's identities.</summary>
    private static void SumDistantGates(Afterpulsing afterpulsing, Span<double> sums)
    {
        // The k-th is −Σ (−Paf)^k, which carries the identities' alternating sign.
        Span<double> powerSums = stackalloc double[sums.Length];
        foreach (var (gate, weight) in GateSum.Nodes(afterpulsing.Reach))
        {
            double probability = afterpulsing.Probability(SingleGates + 1 + gate);
            double term = weight * probability;
            for (int k = 1; k < sums.Length; k++)
            {
                powerSums[k] += term;
                term *= -probability;
            }
        }
        for (int k = 1; k < sums.Length; k++)
        {
            for (int i = 1; i <= k; i++)
                sums[k] += sums[k - i] * powerSums[i] / k;
        }
    }
}
