using System.Runtime.CompilerServices;

namespace ApdEdge.Physics;

/// <summary>
/// Decay times at even ratios, whose mixtures describe any afterpulse curve that falls smoothly. A gate's age is its
/// distance from the first armed gate after the last click.
/// </summary>
internal sealed class DecayBank
{
    /// <summary>
    /// The decay times that a trap may have. The two beyond them are guards: what is correlated so long is the light.
    /// </summary>
    public const int TrapLanes = Lanes.Count - 2;

    private const double LongestSeconds = 8192 / 6e6;
    private const double ShortestSeconds = 20e-9;

    /// <summary>At low gate frequencies, this keeps the decay times apart.</summary>
    private const double LeastLongestGates = 256;

    /// <summary>Smaller factors are taken as 0, which keeps slow denormal numbers out.</summary>
    private const double Negligible = 1e-30;

    private const int DigitBits = 8;
    private const int LargestDigit = (1 << DigitBits) - 1;

    // The decay over an age is the product of the decays over its three digits.
    private readonly Lanes[] overOnes;
    private readonly Lanes[] overHundreds;
    private readonly Lanes[] overTheRest;

    public DecayBank(Gating gating)
    {
        Gating = gating;
        double shortest = Math.Max(1, ShortestSeconds * gating.FrequencyHz);
        double longest = Math.Max(LeastLongestGates, LongestSeconds * gating.FrequencyHz);
        double ratio = Math.Pow(longest / shortest, 1.0 / (Lanes.Count - 1));
        TauGates = [.. Enumerable.Range(0, Lanes.Count).Select(lane => shortest * Math.Pow(ratio, lane))];
        MassPerWeight = [.. TauGates.Select(tau => 1 / Exact.OneMinusExp(1 / tau))];
        overOnes = Table(1);
        overHundreds = Table(1 << DigitBits);
        overTheRest = Table(1 << (2 * DigitBits));
    }

    public Gating Gating { get; }

    public double[] TauGates { get; }

    /// <summary>Each decay, summed over all ages.</summary>
    public double[] MassPerWeight { get; }

    /// <summary>exp(−age/τ) for each decay time.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public Lanes Decay(long age)
    {
        ref readonly Lanes ones = ref overOnes[age & LargestDigit];
        ref readonly Lanes hundreds = ref overHundreds[(age >> DigitBits) & LargestDigit];
        ref readonly Lanes rest = ref overTheRest[Math.Min(age >> (2 * DigitBits), LargestDigit)];
        return ones * hundreds * rest;
    }

    private Lanes[] Table(double gatesPerRow)
    {
        var rows = new Lanes[LargestDigit + 1];
        Span<double> decays = stackalloc double[Lanes.Count];
        for (int row = 0; row < rows.Length; row++)
        {
            for (int lane = 0; lane < Lanes.Count; lane++)
            {
                double decay = Math.Exp(-row * gatesPerRow / TauGates[lane]);
                decays[lane] = decay < Negligible ? 0 : decay;
            }
            rows[row] = Lanes.Of(decays);
        }
        return rows;
    }
}
