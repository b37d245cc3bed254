namespace ApdEdge.Physics;

/// <summary>
/// The part of a <see cref="ClickChain"/> that does not depend on Ps: where each state and wait lead.
/// </summary>
/// <remarks>
/// A state is one node of each memory. The first memory's varies fastest, and in state 0 all are empty.
/// </remarks>
internal sealed class ChainTransitions
{
    /// <summary>Waits are summed gate by gate at first, then in blocks that grow by this fraction.</summary>
    private const double BlockGrowth = 1.0 / 24;

    /// <summary>The hazard still to come below which a click counts as forgotten.</summary>
    private const double Forgotten = 1e-7;

    private readonly TrapMemory[] memories;

    // Each is by state and then by block; the last has a weight for each next state.
    private readonly double[] survival;
    private readonly double[] hazard;
    private readonly double[] next;

    public ChainTransitions(Afterpulsing afterpulsing, TrapMemory[] memories)
    {
        this.memories = memories;
        States = CountStates(memories);
        Edges = EdgesFor(memories);
        Blocks = Edges.Length - 1;
        survival = new double[States * Blocks];
        hazard = new double[States * Blocks];
        next = new double[States * Blocks * States];

        double[] ofLastClick = LastClickHazards(afterpulsing);
        double[][] perLevel = Array.ConvertAll(memories, memory => Array.ConvertAll(Edges, memory.HazardWithin));
        double[][] weights = Array.ConvertAll(memories, memory => memory.NextWeights(Edges));
        for (int state = 0; state < States; state++)
        {
            int[] nodes = NodesOf(state);
            FillHazards(state, nodes, ofLastClick, perLevel);
            for (int block = 0; block < Blocks; block++)
                FillNext(state, block, nodes, weights);
        }
    }

    public int States { get; }

    public int Blocks { get; }

    /// <summary>Block b holds the waits from Edges[b] up to Edges[b + 1], in armed gates without a click.</summary>
    public double[] Edges { get; }

    /// <summary>How many there would be, which is the memory they take and the cost of each solution.</summary>
    public static double Count(TrapMemory[] memories) => Math.Pow(CountStates(memories), 2) * EdgesFor(memories).Length;

    /// <summary>The probability of no afterpulse up to a block's end.</summary>
    public double Survival(int state, int block) => survival[Cell(state, block)];

    /// <summary>The mean afterpulse hazard per gate in a block.</summary>
    public double Hazard(int state, int block) => hazard[Cell(state, block)];

    /// <summary>The state after a click in a block, as weights on all states.</summary>
    public ReadOnlySpan<double> Next(int state, int block) => next.AsSpan(Cell(state, block) * States, States);

    private static int CountStates(TrapMemory[] memories) =>
        memories.Aggregate(1, (product, memory) => product * memory.Nodes.Length);

    private static double[] EdgesFor(TrapMemory[] memories)
    {
        double reach = memories.Select(memory => memory.GatesUntil(Forgotten)).DefaultIfEmpty(0).Max();
        List<double> edges = [0];
        while (edges[^1] < reach)
            edges.Add(edges[^1] + Math.Max(1, Math.Floor(edges[^1] * BlockGrowth)));
        return [.. edges];
    }

    private int Cell(int state, int block) => state * Blocks + block;

    private int[] NodesOf(int state)
    {
        int[] nodes = new int[memories.Length];
        int rest = state;
        for (int m = 0; m < memories.Length; m++)
        {
            nodes[m] = rest % memories[m].Nodes.Length;
            rest /= memories[m].Nodes.Length;
        }
        return nodes;
    }

    /// <summary>The last click's summed hazard up to each edge. Unlike the older ones', it keeps every power.</summary>
    private double[] LastClickHazards(Afterpulsing afterpulsing)
    {
        double[] sums = new double[Edges.Length];
        foreach (HazardTerm term in afterpulsing.HazardTerms())
        {
            double whole = term.Whole;
            for (int edge = 0; edge < Edges.Length; edge++)
                sums[edge] += whole * Exact.OneMinusExp(term.Decay * Edges[edge]);
        }
        return sums;
    }

    private void FillHazards(int state, int[] nodes, double[] ofLastClick, double[][] perLevel)
    {
        double toStart = 0;
        for (int block = 0; block < Blocks; block++)
        {
            int end = block + 1;
            double toEnd = ofLastClick[end];
            for (int m = 0; m < memories.Length; m++)
                toEnd += memories[m].Nodes[nodes[m]] * perLevel[m][end];
            survival[Cell(state, block)] = Math.Exp(-toEnd);
            hazard[Cell(state, block)] = (toEnd - toStart) / (Edges[end] - Edges[block]);
            toStart = toEnd;
        }
    }

    /// <summary>The outer product of each memory's weights, built in place.</summary>
    private void FillNext(int state, int block, int[] nodes, double[][] weights)
    {
        Span<double> product = next.AsSpan(Cell(state, block) * States, States);
        product[0] = 1;
        int filled = 1;
        for (int m = 0; m < memories.Length; m++)
        {
            int count = memories[m].Nodes.Length;
            ReadOnlySpan<double> own = weights[m].AsSpan((nodes[m] * Blocks + block) * count, count);
            for (int node = count - 1; node >= 0; node--)
            {
                for (int i = 0; i < filled; i++)
                    product[node * filled + i] = product[i] * own[node];
            }
            filled *= count;
        }
    }
}
