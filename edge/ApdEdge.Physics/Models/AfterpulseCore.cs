using System.Numerics;
using System.Runtime.CompilerServices;

namespace ApdEdge.Physics;

/// <summary>
/// The published model without dead time, built on the core C(Pc) = Π(1 − Pc·Paf(j)) as a polynomial in Pc.
/// </summary>
internal sealed class AfterpulseCore : ISteadyState
{
    private const int MaxDegree = 64;

    /// <summary>The most gates whose factors are multiplied out one by one.</summary>
    private const int SingleGates = 4096;

    /// <summary>1 − C(Pc) = Pc·Σ coefficients[k]·Pc^k.</summary>
    private readonly double[] coefficients;

    public AfterpulseCore(Afterpulsing afterpulsing)
    {
        // Multiplying out gives the elementary symmetric sums of the Paf(j).
        int degree = DegreeFor(afterpulsing.Strength);
        Span<double> sums = stackalloc double[degree + 1];
        sums[0] = 1;
        if (afterpulsing.Traps is [var (amplitude, decay)])
            SumOneTrap(amplitude, decay, sums);
        else
            SumGates(afterpulsing, sums);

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
        int lanes = Vector<double>.Count;
        int i = 0;
        for (; i + 2 * lanes <= clicks.Length; i += 2 * lanes)
        {
            // Two vectors at a time, so that one's multiplications hide the other's latency.
            Vector<double> clicksA = new(clicks[i..]);
            Vector<double> clicksB = new(clicks[(i + lanes)..]);
            Vector<double> sumA = Vector<double>.Zero;
            Vector<double> sumB = Vector<double>.Zero;
            for (int k = coefficients.Length - 1; k >= 0; k--)
            {
                Vector<double> coefficient = new(coefficients[k]);
                sumA = Vector.MultiplyAddEstimate(sumA, clicksA, coefficient);
                sumB = Vector.MultiplyAddEstimate(sumB, clicksB, coefficient);
            }
            Photons(clicksA, sumA * clicksA, dark).CopyTo(photons[i..]);
            Photons(clicksB, sumB * clicksB, dark).CopyTo(photons[(i + lanes)..]);
        }
        for (; i < clicks.Length; i++)
        {
            double noise = dark + (1 - dark) * AfterpulseProbability(clicks[i]);
            photons[i] = Exact.Without(clicks[i], double.MinNative(noise, Probabilities.BelowOne));
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static Vector<double> Photons(Vector<double> clicks, Vector<double> afterpulses, double dark)
    {
        Vector<double> noise = new Vector<double>(dark) + (1 - dark) * afterpulses;
        noise = Vector.MinNative(noise, new Vector<double>(Probabilities.BelowOne));
        return (clicks - noise) / (Vector<double>.One - noise);
    }

    /// <summary>The k-th symmetric sum is at most strength^k / k!, so those past this degree are negligible.</summary>
    private static int DegreeFor(double strength)
    {
        int degree = 1;
        double bound = 1;
        while (degree < MaxDegree && bound > Afterpulsing.Negligible)
        {
            degree++;
            bound *= strength / degree;
        }
        return degree;
    }

    /// <summary>One trap's core is a q-Pochhammer symbol, whose series Euler gave.</summary>
    private static void SumOneTrap(double amplitude, double decay, Span<double> sums)
    {
        for (int k = 1; k < sums.Length; k++)
            sums[k] = sums[k - 1] * amplitude * Math.Exp(-k * decay) / Exact.OneMinusExp(k * decay);
    }

    /// <summary>Takes in one gate's factor after another, the smallest first.</summary>
    private static void SumGates(Afterpulsing afterpulsing, Span<double> sums)
    {
        if (afterpulsing.Reach > SingleGates)
            SumDistantGates(afterpulsing, sums);
        for (int j = Math.Min(SingleGates, afterpulsing.Reach); j >= 1; j--)
        {
            double probability = afterpulsing.Probability(j);
            for (int k = sums.Length - 1; k >= 1; k--)
                sums[k] += probability * sums[k - 1];
        }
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
