namespace ApdEdge.Physics;

/// <summary>
/// What an interval fit varies: the logarithms of each trap's Q and τ, then of each phase's seed hazard. The lit phase
/// comes first, and the dark one, if there is one, second.
/// </summary>
internal readonly record struct IntervalUnknowns(double[] Values, int Phases)
{
    public const int LitPhase = 0;
    public const int DarkPhase = 1;
    public const int PerTrap = 2;

    public int Count => Values.Length;

    public int TrapParameters => Count - Phases;

    public int Traps => TrapParameters / PerTrap;

    public double LitHazard => SeedHazard(LitPhase);

    /// <summary>0 with no dark phase.</summary>
    public double DarkHazard => Phases > DarkPhase ? SeedHazard(DarkPhase) : 0;

    /// <summary>No traps, and each phase's seed as its quiet gates show it.</summary>
    public static IntervalUnknowns SeedsOf(IntervalCounts[] phases) =>
        new([.. phases.Select(phase => Math.Log(Exact.Hazard(phase.QuietClickProbability)))], phases.Length);

    public double LogQ(int trap) => Values[PerTrap * trap];

    public double LogTau(int trap) => Values[PerTrap * trap + 1];

    public Trap TrapAt(int trap) => new(Math.Exp(LogQ(trap)), Math.Exp(LogTau(trap)));

    public int PlaceOfSeed(int phase) => TrapParameters + phase;

    public double SeedHazard(int phase) => Math.Exp(Values[PlaceOfSeed(phase)]);

    public IntervalUnknowns WithTrap(Trap trap)
    {
        double[] traps = [.. Values[..TrapParameters], Math.Log(trap.QSeconds), Math.Log(trap.TauSeconds)];
        return this with { Values = [.. traps, .. Values[TrapParameters..]] };
    }

    public IntervalUnknowns Nudged(int place, double step)
    {
        double[] values = [.. Values];
        values[place] += step;
        return this with { Values = values };
    }

    /// <summary>
    /// How Pdc and the traps' parameters follow from the unknowns. With no dark phase, Pdc has no slope.
    /// </summary>
    public List<Dependence> Dependences()
    {
        List<Dependence> dependences = [new(PlaceOfSeed(Phases - 1), DarkHazard * Math.Exp(-DarkHazard))];
        for (int place = 0; place < TrapParameters; place++)
            dependences.Add(new Dependence(place, Math.Exp(Values[place])));
        return dependences;
    }
}
