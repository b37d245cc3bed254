namespace ApdEdge.Physics;

/// <summary>
/// A detector that obeys the afterpulse law gate by gate, as a Markov chain from click to click. It gives the mean and
/// the variance of the counts, with or without dead time.
/// </summary>
/// <remarks>
/// The state at a click is what earlier clicks left in each <see cref="TrapMemory"/>. The mean wait w and a potential V
/// solve V(state) + w = E[wait + V(next state)]. V is smooth, so it is interpolated between a few nodes per memory,
/// which leaves a small linear system. The same system, with the squared deviation as its source, gives the variance.
/// </remarks>
internal sealed class ClickChain : ISteadyState
{
    /// <summary>Waits are summed gate by gate at first, then in blocks that grow by this fraction.</summary>
    private const double BlockGrowth = 1.0 / 24;

    /// <summary>The hazard still to come below which a click counts as forgotten.</summary>
    private const double Forgotten = 1e-7;

    /// <summary>The most numbers that <see cref="next"/> may hold, which bounds both memory and time.</summary>
    private const double MaxTransitions = 8e6;

    /// <summary>Bursts of more clicks than this, Pc/Ps, are lost in rounding.</summary>
    private const double LongestBurst = 1e10;

    private readonly int states;

    /// <summary>Block b holds the waits from edges[b] up to edges[b + 1], in armed gates without a click.</summary>
    private readonly double[] edges;

    /// <summary>By state and edge: the probability of no afterpulse before the edge.</summary>
    private readonly double[] survival;

    /// <summary>By state and block: the mean afterpulse hazard per gate.</summary>
    private readonly double[] hazard;

    /// <summary>By state and block: the next state, as weights on the nodes.</summary>
    private readonly double[] next;

    private ClickChain(Afterpulsing afterpulsing, TrapMemory[] memories)
    {
        states = CountStates(memories);
        edges = Edges(memories);
        int blocks = edges.Length - 1;
        survival = new double[states * edges.Length];
        hazard = new double[states * blocks];
        next = new double[states * blocks * states];

        double[] lastClick = LastClickHazards(afterpulsing);
        double[][] stored = [.. memories.Select(memory => edges.Select(memory.HazardWithin).ToArray())];
        double[][] weights = [.. memories.Select(memory => memory.NextWeights(edges))];
        for (int state = 0; state < states; state++)
        {
            double before = 0;
            for (int edge = 0; edge <= blocks; edge++)
            {
                double total = lastClick[edge];
                for (int m = 0, rest = state; m < memories.Length; rest /= memories[m++].Nodes.Length)
                    total += memories[m].Nodes[rest % memories[m].Nodes.Length] * stored[m][edge];
                survival[state * edges.Length + edge] = Math.Exp(-total);
                if (edge > 0)
                {
                    int cell = state * blocks + edge - 1;
                    hazard[cell] = (total - before) / (edges[edge] - edges[edge - 1]);
                    FillNext(next.AsSpan(cell * states, states), memories, weights, state, edge - 1);
                }
                before = total;
            }
        }
    }

    /// <summary>The chain with so many more nodes in each memory than usual; null if it would be too large.</summary>
    public static ClickChain? IfAffordable(Afterpulsing afterpulsing, int refinement = 0)
    {
        TrapMemory[] memories = TrapMemory.Of(afterpulsing, refinement);
        return CountTransitions(memories) <= MaxTransitions ? new ClickChain(afterpulsing, memories) : null;
    }

    /// <summary>The size of a chain, and so the cost of each solution.</summary>
    public static double CountTransitions(TrapMemory[] memories) =>
        Math.Pow(CountStates(memories), 2) * Edges(memories).Length;

    public double ClickProbability(double seed)
    {
        if (seed is <= 0 or >= 1)
            return Math.Clamp(seed, 0, 1);
        double wait = Solve(seed, withVariance: false).Wait;
        return wait > 0 ? 1 / wait : double.NaN;
    }

    public double SeedProbability(double click)
    {
        if (click is <= 0 or >= 1)
            return Math.Clamp(click, 0, 1);

        // In logarithms the response is nearly a straight line.
        double Excess(double logSeed) => Math.Log(ClickProbability(Math.Exp(logSeed)) / click);

        // Bracket downwards from Pc, where the solution is best conditioned.
        double high = Math.Log(click);
        double low = high - 2;
        while (Excess(low) > 0)
        {
            if (low < Math.Log(click / LongestBurst))
                return double.NaN;
            high = low;
            low -= 2;
        }
        return Math.Exp(Root.Between(Excess, low, high, tolerance: 1e-12));
    }

    public OperatingPoint AtSeed(double seed)
    {
        var (wait, variance) = Solve(seed, withVariance: true);
        return new OperatingPoint(seed, 1 / wait, variance / (wait * (wait - 1)));
    }

    /// <summary>The mean number of armed gates a click takes, and the variance that each click adds to a long sum of them.</summary>
    private (double Wait, double Variance) Solve(double seed, bool withVariance)
    {
        double seedHazard = Exact.Hazard(seed);
        int blocks = edges.Length - 1;
        double[] unseeded = [.. edges.Select(edge => Math.Exp(-seedHazard * edge))];
        double[] system = new double[states * states],
            wait = new double[states],
            square = new double[states];
        double[] waitThenState = new double[withVariance ? states * states : 0];
        for (int state = 0; state < states; state++)
        {
            Span<double> row = system.AsSpan(state * states, states);
            double alive = 1;
            for (int block = 0; block < blocks && alive > 0; block++)
            {
                int cell = state * blocks + block;
                double after = survival[state * edges.Length + block + 1] * unseeded[block + 1];
                double mass = alive - after,
                    length = edges[block + 1] - edges[block];
                double mean = edges[block] + 1 + (length == 1 ? 0 : MeanOffset(hazard[cell] + seedHazard, length));
                wait[state] += mass * mean;
                square[state] += mass * (mean * mean + (length * length - 1) / 12);
                SmallSystem.AddScaled(row, -mass, next.AsSpan(cell * states, states));
                if (withVariance)
                    SmallSystem.AddScaled(
                        waitThenState.AsSpan(state * states, states),
                        mass * mean,
                        next.AsSpan(cell * states, states)
                    );
                alive = after < 1e-30 ? 0 : after;
            }

            // Past the last edge only a seed clicks, after a geometric wait, and into the empty state 0, where V = 0.
            double tail = edges[blocks] + 1 / seed;
            wait[state] += alive * tail;
            square[state] += alive * (tail * tail + (1 - seed) / (seed * seed));
            row[state] += 1;
            row[0] = 1;
        }

        var solver = new SmallSystem(system, states);
        double[] potential = solver.Solve(wait);
        double meanWait = potential[0];
        if (!withVariance)
            return (meanWait, double.NaN);

        // E[(wait − w)² + 2·(wait − w)·V(next)], where E[V(next)] = V + w − E[wait].
        potential[0] = 0;
        for (int state = 0; state < states; state++)
        {
            double cross = 0;
            for (int other = 1; other < states; other++)
                cross += waitThenState[state * states + other] * potential[other];
            square[state] += 2 * cross - meanWait * (2 * potential[state] + meanWait);
        }
        return (meanWait, solver.Solve(square)[0]);
    }

    /// <summary>Where in a block a click falls on average, at a constant hazard per gate.</summary>
    private static double MeanOffset(double hazard, double length) =>
        hazard * length < 0.05
            ? (length - 1) / 2 - hazard * (length * length - 1) / 12
            : 1 / Exact.OneMinusExp(hazard) - 1 - length * (1 / Exact.OneMinusExp(hazard * length) - 1);

    private static int CountStates(TrapMemory[] memories) =>
        memories.Aggregate(1, (product, memory) => product * memory.Nodes.Length);

    private static double[] Edges(TrapMemory[] memories)
    {
        double reach = memories.Select(memory => memory.GatesUntil(Forgotten)).DefaultIfEmpty(0).Max();
        List<double> edges = [0];
        while (edges[^1] < reach)
            edges.Add(edges[^1] + Math.Max(1, Math.Floor(edges[^1] * BlockGrowth)));
        return [.. edges];
    }

    /// <summary>The last click's summed hazard up to each edge. Unlike the older clicks', it keeps every power of Paf.</summary>
    private double[] LastClickHazards(Afterpulsing afterpulsing)
    {
        double[] sums = new double[edges.Length];
        foreach (HazardTerm term in afterpulsing.HazardTerms())
        {
            double whole = term.Whole;
            for (int edge = 0; edge < edges.Length; edge++)
                sums[edge] += whole * Exact.OneMinusExp(term.Decay * edges[edge]);
        }
        return sums;
    }

    /// <summary>The outer product of each memory's weights; the first memory's node varies fastest.</summary>
    private void FillNext(Span<double> product, TrapMemory[] memories, double[][] weights, int state, int block)
    {
        product[0] = 1;
        for (int m = 0, filled = 1; m < memories.Length; m++)
        {
            int count = memories[m].Nodes.Length;
            ReadOnlySpan<double> own = weights[m]
                .AsSpan((state / filled % count * (edges.Length - 1) + block) * count, count);
            for (int node = count - 1; node >= 0; node--)
            {
                for (int i = 0; i < filled; i++)
                    product[node * filled + i] = product[i] * own[node];
            }
            filled *= count;
        }
    }
}
