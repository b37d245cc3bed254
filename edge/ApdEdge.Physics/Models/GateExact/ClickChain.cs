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
    /// <summary>This bounds both memory and time.</summary>
    private const double MaxTransitions = 8e6;

    /// <summary>Bursts of more clicks than this, Pc/Ps, are lost in rounding.</summary>
    private const double LongestBurst = 1e10;

    /// <summary>Waits that are less likely than this are left out.</summary>
    private const double Unlikely = 1e-30;

    /// <summary>V is 0 in this state, so its place among the unknowns holds the mean instead.</summary>
    private const int Empty = 0;

    private readonly ChainTransitions transitions;
    private readonly int states;

    private ClickChain(ChainTransitions transitions)
    {
        this.transitions = transitions;
        states = transitions.States;
    }

    /// <summary>The chain with so many more nodes in each memory than usual; null if it would be too large.</summary>
    public static ClickChain? IfAffordable(Afterpulsing afterpulsing, int refinement = 0)
    {
        TrapMemory[] memories = TrapMemory.Of(afterpulsing, refinement);
        if (ChainTransitions.Count(memories) > MaxTransitions)
            return null;
        return new ClickChain(new ChainTransitions(afterpulsing, memories));
    }

    public double ClickProbability(double seed)
    {
        if (seed is <= 0 or >= 1)
            return Math.Clamp(seed, 0, 1);
        Step step = StepAt(seed, withVariance: false);
        double wait = new SmallSystem(step.System, states).Solve(step.Wait)[Empty];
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
        Step step = StepAt(seed, withVariance: true);
        var system = new SmallSystem(step.System, states);
        double[] potential = system.Solve(step.Wait);
        double wait = potential[Empty];
        potential[Empty] = 0;

        // What each click adds to the variance of a long sum of waits. For independent gates it is w·(w − 1).
        double variance = system.Solve(SquaredDeviations(step, wait, potential))[Empty];
        return new OperatingPoint(seed, 1 / wait, variance / (wait * (wait - 1)));
    }

    /// <summary>Where in a block a click falls on average, at a constant hazard per gate.</summary>
    private static double MeanOffset(double hazard, double length)
    {
        if (length == 1)
            return 0;
        // The closed form cancels for a small hazard, where its series serves.
        if (hazard * length < 0.05)
            return (length - 1) / 2 - hazard * (length * length - 1) / 12;
        return 1 / Exact.OneMinusExp(hazard) - 1 - length * (1 / Exact.OneMinusExp(hazard * length) - 1);
    }

    /// <summary>By state: E[(wait − w)² + 2·(wait − w)·V(next)], where E[V(next)] = V + w − E[wait].</summary>
    private double[] SquaredDeviations(Step step, double meanWait, double[] potential)
    {
        double[] deviations = new double[states];
        for (int state = 0; state < states; state++)
        {
            double waitTimesPotential = SmallSystem.Dot(Row(step.WaitTimesNext, state), potential);
            double beyondSquare = 2 * waitTimesPotential - meanWait * (2 * potential[state] + meanWait);
            deviations[state] = step.SquaredWait[state] + beyondSquare;
        }
        return deviations;
    }

    private Step StepAt(double seed, bool withVariance)
    {
        var step = new Step(
            System: new double[states * states],
            Wait: new double[states],
            SquaredWait: new double[states],
            WaitTimesNext: withVariance ? new double[states * states] : []
        );
        double seedHazard = Exact.Hazard(seed);
        double[] unseeded = Array.ConvertAll(transitions.Edges, edge => Math.Exp(-seedHazard * edge));
        for (int state = 0; state < states; state++)
        {
            double waiting = AddBlocks(step, state, seedHazard, unseeded);

            // Past the last edge only a seed clicks, after a geometric wait, and into the empty state.
            double tail = transitions.Edges[^1] + 1 / seed;
            step.Wait[state] += waiting * tail;
            step.SquaredWait[state] += waiting * (tail * tail + (1 - seed) / (seed * seed));

            Span<double> row = Row(step.System, state);
            row[state] += 1;
            row[Empty] = 1;
        }
        return step;
    }

    /// <summary>Adds the clicks in each block of waits, and returns the probability of none in any.</summary>
    private double AddBlocks(Step step, int state, double seedHazard, double[] unseeded)
    {
        double[] edges = transitions.Edges;
        Span<double> row = Row(step.System, state);
        double waiting = 1;
        for (int block = 0; block < transitions.Blocks && waiting > 0; block++)
        {
            double stillWaiting = transitions.Survival(state, block) * unseeded[block + 1];
            double chance = waiting - stillWaiting;
            double length = edges[block + 1] - edges[block];
            double wait = edges[block] + 1 + MeanOffset(transitions.Hazard(state, block) + seedHazard, length);
            ReadOnlySpan<double> next = transitions.Next(state, block);

            step.Wait[state] += chance * wait;
            step.SquaredWait[state] += chance * (wait * wait + (length * length - 1) / 12);
            SmallSystem.AddScaled(row, -chance, next);
            if (step.WaitTimesNext.Length > 0)
                SmallSystem.AddScaled(Row(step.WaitTimesNext, state), chance * wait, next);
            waiting = stillWaiting < Unlikely ? 0 : stillWaiting;
        }
        return waiting;
    }

    private Span<double> Row(double[] matrix, int state) => matrix.AsSpan(state * states, states);

    /// <summary>From each state to the next click, at one Ps. Waits are in armed gates.</summary>
    /// <param name="System">The matrix of V − E[V(next)] + w.</param>
    /// <param name="Wait">E[wait].</param>
    /// <param name="SquaredWait">E[wait²].</param>
    /// <param name="WaitTimesNext">E[wait·weight] for each next state; empty if no variance is wanted.</param>
    private sealed record Step(double[] System, double[] Wait, double[] SquaredWait, double[] WaitTimesNext);
}
