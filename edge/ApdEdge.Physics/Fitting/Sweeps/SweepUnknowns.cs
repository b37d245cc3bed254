namespace ApdEdge.Physics;

/// <summary>
/// What a sweep fit varies: the logarithms of the trap parameters, then of each curve's seed hazard, so that every step
/// is a relative change and nothing can turn negative.
/// </summary>
internal readonly record struct SweepUnknowns(double[] Values, int TrapParameters)
{
    public const int DarkCurve = 0;

    public int Count => Values.Length;

    public IEnumerable<double> LogSeedHazards => Values.Skip(TrapParameters);

    public static SweepUnknowns Of(Calibration traps, IEnumerable<double> seeds)
    {
        double[] logTraps = LogTrapParameters(traps);
        IEnumerable<double> logHazards = seeds.Select(seed => Math.Log(Exact.Hazard(seed)));
        return new SweepUnknowns([.. logTraps, .. logHazards], logTraps.Length);
    }

    public int PlaceOfSeed(int curve) => TrapParameters + curve;

    public double SeedHazard(int curve) => Math.Exp(Values[PlaceOfSeed(curve)]);

    public double Seed(int curve) => Exact.OneMinusExp(SeedHazard(curve));

    /// <summary>The derivative of a curve's Ps by its unknown.</summary>
    public double SeedSlope(int curve) => SeedHazard(curve) * (1 - Seed(curve));

    public SweepUnknowns WithTrapsOf(Calibration traps) =>
        this with
        {
            Values = [.. LogTrapParameters(traps), .. LogSeedHazards],
        };

    public SweepUnknowns Nudged(int place, double step)
    {
        double[] values = [.. Values];
        values[place] += step;
        return this with { Values = values };
    }

    /// <summary>A calibration of this shape, with these traps and the dark curve's Ps as its Pdc.</summary>
    public Calibration Fill(Calibration shape) =>
        shape.WithParameters([Seed(DarkCurve), .. Values.Take(TrapParameters).Select(Math.Exp)]);

    /// <summary>How Pdc and the traps' parameters follow from the unknowns.</summary>
    public List<Dependence> Dependences()
    {
        List<Dependence> dependences = [new(PlaceOfSeed(DarkCurve), SeedSlope(DarkCurve))];
        for (int place = 0; place < TrapParameters; place++)
            dependences.Add(new Dependence(place, Math.Exp(Values[place])));
        return dependences;
    }

    private static double[] LogTrapParameters(Calibration calibration) =>
        [.. calibration.Traps.SelectMany(trap => trap.Parameters()).Select(value => Math.Log(value))];
}
