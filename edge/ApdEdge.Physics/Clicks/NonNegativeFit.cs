namespace ApdEdge.Physics;

/// <summary>The top of a parabola where no weight is negative, by Lawson and Hanson's active sets. Immutable.</summary>
internal sealed class NonNegativeFit
{
    private const int MostRounds = 100;

    /// <summary>A weight that could gain less χ² than this stays at 0.</summary>
    private const double NegligibleGain = 1e-9;

    private readonly Parabola likelihood;
    private readonly int[] free;
    private readonly SmallSystem system;

    /// <summary>The top with just these weights free, whatever their signs.</summary>
    private NonNegativeFit(Parabola likelihood, int[] free)
    {
        this.likelihood = likelihood;
        this.free = free;
        double[] rows = new double[free.Length * free.Length];
        for (int row = 0; row < free.Length; row++)
        {
            for (int column = 0; column < free.Length; column++)
                rows[row * free.Length + column] = likelihood[free[row], free[column]];
        }
        system = new SmallSystem(rows, free.Length);
        Weights = ResponseTo(likelihood.Slope);
    }

    /// <summary>All <see cref="Unknowns"/>, with ε at 0.</summary>
    public double[] Weights { get; }

    public IReadOnlyList<int> Free => free;

    /// <summary>The χ² that the weights gain over no afterpulses at all.</summary>
    public double Gain => SmallSystem.Dot(Weights, likelihood.Slope);

    public static NonNegativeFit Of(Parabola likelihood, Func<int, bool> isAllowed) =>
        new NonNegativeFit(likelihood, []).Within(isAllowed);

    /// <summary>The top for other allowed weights, sought from this one.</summary>
    public NonNegativeFit Within(Func<int, bool> isAllowed)
    {
        NonNegativeFit fit = WalkTowards([.. free.Where(isAllowed)]);
        for (int round = 0; round < MostRounds; round++)
        {
            if (fit.MostWanted(isAllowed) is not { } wanted)
                break;
            NonNegativeFit next = fit.WalkTowards([.. fit.free, wanted]);
            if (!(next.Gain > fit.Gain))
                break;
            fit = next;
        }
        return fit;
    }

    /// <summary>The top with one more weight free, which may be negative.</summary>
    public NonNegativeFit WithEitherSign(int weight) => new(likelihood, [.. free, weight]);

    /// <summary>How the free weights answer a slope: the inverse of their curvature, times it.</summary>
    public double[] ResponseTo(ReadOnlySpan<double> slope)
    {
        Span<double> right = stackalloc double[free.Length];
        for (int i = 0; i < free.Length; i++)
            right[i] = slope[free[i]];
        double[] solved = system.Solve(right);
        double[] response = new double[Unknowns.Count];
        for (int i = 0; i < free.Length; i++)
            response[free[i]] = solved[i];
        return response;
    }

    /// <summary>What would happen if one more unknown were set free, with either sign.</summary>
    public Release Releasing(int unknown)
    {
        double[] direction = [.. ResponseTo(likelihood.Row(unknown)).Select(value => -value)];
        direction[unknown] = 1;
        double curvature = SmallSystem.Dot(direction, likelihood.Row(unknown));
        double slope = likelihood.Slope[unknown] - SmallSystem.Dot(Weights, likelihood.Row(unknown));
        return curvature > 0
            ? new Release(direction, slope / curvature, 1 / Math.Sqrt(curvature))
            : new Release(direction, 0, double.PositiveInfinity);
    }

    private int? MostWanted(Func<int, bool> isAllowed)
    {
        double[] slope = likelihood.SlopeAt(Weights);
        int? best = null;
        double bestGain = NegligibleGain;
        for (int weight = 0; weight < Unknowns.Weights; weight++)
        {
            double gain = slope[weight] * slope[weight] / likelihood[weight, weight];
            if (slope[weight] > 0 && gain > bestGain && Weights[weight] == 0 && isAllowed(weight))
            {
                best = weight;
                bestGain = gain;
            }
        }
        return best;
    }

    /// <summary>Goes towards the top for these weights, and lets go of each one that reaches 0 on the way.</summary>
    private NonNegativeFit WalkTowards(int[] wanted)
    {
        double[] here = [.. Weights];
        while (true)
        {
            var top = new NonNegativeFit(likelihood, wanted);
            int blocking = -1;
            double share = double.PositiveInfinity;
            foreach (int weight in wanted)
            {
                if (top.Weights[weight] > 0)
                    continue;
                double reached = here[weight] > 0 ? here[weight] / (here[weight] - top.Weights[weight]) : 0;
                if (!(reached >= share))
                    (blocking, share) = (weight, reached);
            }
            if (blocking < 0)
                return top;
            foreach (int weight in wanted)
                here[weight] += share * (top.Weights[weight] - here[weight]);
            wanted = [.. wanted.Where(weight => weight != blocking)];
        }
    }
}

/// <summary>An unknown's best value and error once it is free, and how all unknowns move for each unit of it.</summary>
internal sealed record Release(double[] Direction, double Value, double Error)
{
    public double Sigmas => Value / Error;
}
