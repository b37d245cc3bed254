using System.Runtime.CompilerServices;

namespace ApdEdge.Physics;

/// <summary>A detector as learned: the weights of its decay times, for gates from a least age on. Immutable.</summary>
internal sealed class WeightFit
{
    /// <summary>An unknown past counts as forgotten once a click has so few afterpulses left to come.</summary>
    private const double SettledMass = 0.01;

    private const double MostMassOfChain = 0.9;

    private readonly DecayBank bank;
    private readonly double[] covariance;

    public WeightFit(DecayBank bank, int ageClass, double[] weights, double[] covariance)
    {
        this.bank = bank;
        this.covariance = covariance;
        AgeClass = ageClass;
        Weights = weights;
        Afterpulses = new LearnedAfterpulses(this, bank.Gating);
        long fading = 1;
        while (MassFrom(fading).Value > SettledMass)
            fading *= 2;
        SettlingGates = bank.Gating.RecoveryGates + Math.Max(LeastAge, fading);
        double clicksPerSeed = 1 / (1 - Math.Min(MostMassOfChain, MassFrom(LeastAge).Value));
        GatesLostPerSeed = (bank.Gating.RecoveryGates - 1 + LeastAge) * clicksPerSeed;
    }

    public int AgeClass { get; }

    public int LeastAge => AgeClasses.FirstAge(AgeClass);

    public double[] Weights { get; }

    public LearnedAfterpulses Afterpulses { get; }

    /// <summary>How long after an unknown past the gates cannot be used.</summary>
    public long SettlingGates { get; }

    /// <summary>The dead and the too young gates that follow a seed and its afterpulses.</summary>
    public double GatesLostPerSeed { get; }

    /// <summary>A little of every fast decay time: Newton's method is slow to rise from nothing.</summary>
    public static WeightFit FirstGuess(DecayBank bank)
    {
        const double massOfEach = 0.03;
        double[] weights = new double[Unknowns.Weights];
        for (int lane = 0; lane < DecayBank.TrapLanes - 2; lane++)
            weights[Unknowns.OfAll + lane] = massOfEach / bank.MassPerWeight[lane];
        return new WeightFit(bank, 0, weights, new double[Unknowns.Weights * Unknowns.Weights]);
    }

    /// <summary>A gate's afterpulse hazard. A trimmed tail may dip below 0, where no hazard can be.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static double Hazard(in Lanes weightsOfAll, in Lanes all, in Lanes weightsOfLast, in Lanes last) =>
        double.MaxNative(0, (weightsOfAll * all + weightsOfLast * last).Sum());

    /// <summary>The error of the sum of the weights, each times its factor.</summary>
    public double ErrorOf(ReadOnlySpan<double> factors)
    {
        Lanes ofAll = Lanes.Of(factors[Unknowns.OfAll..]);
        Lanes ofLast = Lanes.Of(factors[Unknowns.OfLast..]);
        double variance = 0;
        for (int weight = 0; weight < Unknowns.Weights; weight++)
        {
            ReadOnlySpan<double> row = covariance.AsSpan(weight * Unknowns.Weights);
            Lanes products = Lanes.Of(row[Unknowns.OfAll..]) * ofAll + Lanes.Of(row[Unknowns.OfLast..]) * ofLast;
            variance += factors[weight] * products.Sum();
        }
        return Math.Sqrt(Math.Max(0, variance));
    }

    /// <summary>The hazard that a lone click leaves in the gate of an age.</summary>
    public Estimate HazardAt(long age) => SumWith(bank.Decay(age));

    /// <summary>That, summed over the gates from this age on.</summary>
    public Estimate MassFrom(long age) => SumWith(bank.Decay(age) * Lanes.Of(bank.MassPerWeight));

    private Estimate SumWith(in Lanes byLane)
    {
        Span<double> factors = stackalloc double[Unknowns.Weights];
        byLane.CopyTo(factors[Unknowns.OfAll..]);
        byLane.CopyTo(factors[Unknowns.OfLast..]);
        return new Estimate(SmallSystem.Dot(factors, Weights), ErrorOf(factors));
    }
}
