namespace ApdEdge.Physics;

/// <summary>The seeds of a window's parts, each of which counts by its length.</summary>
internal readonly record struct SeedSum(double Gates, double Seeds, double Variance, double Shared, long ArmedGates)
{
    public double MeanHazard => Exact.Hazard(Seeds / Gates);

    public SeedSum Plus((SeedHazard? Seed, long Gates) part)
    {
        if (part.Seed is not { } seed)
            return this;
        double perHazard = part.Gates * Math.Exp(-seed.Value);
        return new SeedSum(
            Gates + part.Gates,
            Seeds + part.Gates * Exact.OneMinusExp(seed.Value),
            Variance + Math.Pow(perHazard * seed.Error, 2),
            Shared + perHazard * seed.SharedError,
            ArmedGates + seed.ArmedGates
        );
    }

    public ClickRate ToRate(Estimate dark, double frequencyHz, Quality quality)
    {
        if (Gates == 0)
            return new ClickRate(double.NaN, double.NaN, double.NaN, quality);
        double photon = Exact.Without(Seeds / Gates, dark.Value);
        // No click is not an exact result: it gets the error of one.
        double error = Variance > 0 ? Math.Sqrt(Variance) / Gates : 1.0 / ArmedGates;
        double shared = double.Hypot(Shared / Gates, (1 - photon) * dark.Error);
        double scale = frequencyHz / (1 - dark.Value);
        return new ClickRate(photon * frequencyHz, error * scale, shared * scale, quality);
    }
}
