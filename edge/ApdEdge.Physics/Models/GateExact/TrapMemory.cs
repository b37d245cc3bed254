namespace ApdEdge.Physics;

/// <summary>
/// One exponential part of the afterpulse hazard, Amplitude·exp(−j·Decay), and the nodes on which
/// <see cref="ClickChain"/> follows it. Its level at a click is Σ exp(−age·Decay) over the earlier clicks.
/// </summary>
internal sealed class TrapMemory
{
    /// <summary>Over a span this short two nodes are enough, at any resolution.</summary>
    private const double StraightBelow = 3e-3;

    /// <summary>
    /// A level this close to a node is on it. Its weights on the others must not make products subnormal.
    /// </summary>
    private const double OnNode = 1e-50;

    private readonly double decay;
    private readonly int recoveryGates;

    /// <summary>The hazard that one unit of level puts into all armed gates to come.</summary>
    private readonly double hazardPerLevel;

    /// <summary>
    /// The nodes are Chebyshev points in ln(1 + hazard), which crowds them where the level matters most.
    /// </summary>
    private readonly double[] mapped;

    private TrapMemory(double amplitude, double decay, int recoveryGates, double nodesPerEFold, int refinement)
    {
        this.decay = decay;
        this.recoveryGates = recoveryGates;
        hazardPerLevel = amplitude * Math.Exp(-decay * recoveryGates) / Exact.OneMinusExp(decay);
        double fullLevel = 1 / Exact.OneMinusExp(decay * recoveryGates) - 1;
        double span = Math.Max(1e-9, Map(fullLevel));
        int count = 2 + (int)(nodesPerEFold * Math.Pow(span, 0.6) + 0.3);
        if (span > StraightBelow)
            count += refinement;
        mapped = [.. Enumerable.Range(0, count).Select(i => span * 0.5 * (1 - Math.Cos(Math.PI * i / (count - 1))))];
        Nodes = Array.ConvertAll(mapped, Unmap);
    }

    /// <summary>The levels at the nodes, from empty to a click in every armed gate.</summary>
    public double[] Nodes { get; }

    /// <summary>One memory per trap, and one for the higher powers of all of them.</summary>
    /// <param name="afterpulsing">The traps.</param>
    /// <param name="refinement">The nodes to add to each memory's usual number.</param>
    public static TrapMemory[] Of(Afterpulsing afterpulsing, int refinement = 0)
    {
        int recovery = afterpulsing.RecoveryGates;
        // The states multiply across traps, so each gets fewer nodes when there are more.
        double density = afterpulsing.Traps.Length switch
        {
            1 => 5.5,
            2 => 4,
            _ => 2.8,
        };
        List<TrapMemory> memories = [];
        foreach (var (amplitude, decay) in afterpulsing.Traps)
            memories.Add(new TrapMemory(amplitude, decay, recovery, density, refinement));
        if (HigherPowers(afterpulsing) is { } higher)
            memories.Add(new TrapMemory(higher.Amplitude, higher.Decay, recovery, 0.6 * density, refinement));
        return [.. memories];
    }

    /// <summary>The hazard that one unit of level puts into the next so many armed gates.</summary>
    public double HazardWithin(double gates) => hazardPerLevel * Exact.OneMinusExp(decay * gates);

    /// <summary>The gates after which even a full memory has less than this hazard left.</summary>
    public double GatesUntil(double hazard) => Math.Log(hazardPerLevel * (1 + Nodes[^1]) / hazard) / decay;

    /// <summary>
    /// By node and block of waits: the level at the next click, as interpolation weights on the nodes.
    /// </summary>
    public double[] NextWeights(double[] edges)
    {
        int count = Nodes.Length;
        int blocks = edges.Length - 1;
        double[] weights = new double[count * blocks * count];
        for (int block = 0; block < blocks; block++)
        {
            double meanWait = 0.5 * (edges[block] + edges[block + 1] - 1);
            double kept = Math.Exp(-decay * (recoveryGates + meanWait));
            for (int node = 0; node < count; node++)
            {
                double nextLevel = (Nodes[node] + 1) * kept;
                Interpolate(Map(nextLevel), weights.AsSpan((node * blocks + block) * count, count));
            }
        }
        return weights;
    }

    /// <summary>
    /// A hazard is −ln(1 − Paf), which also has higher powers of each trap's term. One exponential, with their first
    /// value and their sum, stands for all of those; null if they are negligible.
    /// </summary>
    private static (double Amplitude, double Decay)? HigherPowers(Afterpulsing afterpulsing)
    {
        // The last click is not in the memory, so the youngest one that is has two dead times behind it.
        int youngest = 2 * afterpulsing.RecoveryGates;
        double first = 0;
        double sum = 0;
        foreach (var (amplitude, decay) in afterpulsing.Traps)
        {
            double term = amplitude * Math.Exp(-decay * youngest);
            double power = term * term;
            for (int p = 2; power > Afterpulsing.Negligible; p++)
            {
                first += power / p;
                sum += power / p / Exact.OneMinusExp(p * decay);
                power *= term;
            }
        }
        if (sum <= 1e-9)
            return null;
        double commonDecay = Exact.Hazard(first / sum);
        return (first * Math.Exp(commonDecay * youngest), commonDecay);
    }

    /// <summary>ln(1 + hazard).</summary>
    private double Map(double level) => -Exact.Hazard(-hazardPerLevel * level);

    private double Unmap(double value) => -Exact.OneMinusExp(-value) / hazardPerLevel;

    /// <summary>Lagrange's weights, in barycentric form.</summary>
    private void Interpolate(double at, Span<double> weights)
    {
        double total = 0;
        for (int i = 0; i < weights.Length; i++)
        {
            // A fast trap's level underflows while a slow one's lasts, and 1/distance must not overflow then.
            double distance = at - mapped[i];
            if (Math.Abs(distance) < OnNode)
                distance = OnNode;
            double sign = i % 2 == 0 ? 1 : -1;
            bool isEnd = i == 0 || i == weights.Length - 1;
            weights[i] = sign * (isEnd ? 0.5 : 1) / distance;
            total += weights[i];
        }
        foreach (ref double weight in weights)
            weight /= total;
    }
}
