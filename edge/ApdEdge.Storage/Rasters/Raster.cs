using ApdEdge.Instrument;

namespace ApdEdge.Storage;

/// <summary>A raster that something else has recorded, as a scan's plan and points.</summary>
/// <param name="Plan">Its grid.</param>
/// <param name="FrequencyHz">Its gate frequency.</param>
/// <param name="Points">One for each cell that has counts.</param>
internal sealed record Raster(ScanPlan Plan, double FrequencyHz, RawPoint[] Points)
{
    /// <summary>Where its numbers come from, for the user to check.</summary>
    public required string Description { get; init; }

    /// <summary>Whether the file says that it was simulated.</summary>
    public bool Simulated { get; init; }

    public double SampleSeconds => Points[0].Samples[0].Gates / FrequencyHz;

    public static ScanPlan PlanOf(ScanAxis x, ScanAxis y)
    {
        x.Check("x");
        y.Check("y");
        if ((double)x.Count * y.Count > ScanPlan.MaxPoints)
            throw new InputException(
                $"{x.Count:N0} by {y.Count:N0} cells are more than the {ScanPlan.MaxPoints:N0} that a map may have."
            );
        return new ScanPlan(x, y, Samples: 1, Snake: false);
    }

    /// <summary>Errors follow from the number of clicks, so a count must be whole, up to a file's rounding.</summary>
    /// <exception cref="ArgumentException">It is not, or is impossible.</exception>
    public static CountWindow WindowOf(double counts, double gates)
    {
        if (gates is not (>= 1 and < 1e15) || counts < 0 || counts > gates)
            throw new ArgumentException($"{counts} counts in {gates} gates are impossible.");
        if (Math.Abs(counts - Math.Round(counts)) > Math.Max(0.02, 1e-3 * counts))
        {
            throw new ArgumentException(
                $"That makes {counts:G6} counts, which is no whole number. "
                    + "Check the sample time; for a rate that is a mean, it is that of all samples together."
            );
        }
        return new CountWindow((long)Math.Round(gates), (long)Math.Round(counts));
    }
}
