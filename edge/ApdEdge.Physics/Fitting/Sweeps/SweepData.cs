using static ApdEdge.Physics.CalibrationRules;

namespace ApdEdge.Physics;

/// <summary>
/// A sweep as click probabilities, by curve and then by frequency. It refuses one that cannot determine the model.
/// </summary>
internal sealed class SweepData
{
    public SweepData(IEnumerable<SweepPoint> sweep, FitOptions options)
    {
        var totals = new SweepTotals(options.DeadTimeSeconds);
        foreach (SweepPoint point in sweep)
            totals.Add(point);
        List<SweepTotals.Total> usable = Usable(totals.ToList(), darkIsKnown: options.DarkProbability is not null);

        Frequencies = [.. usable.Select(total => total.FrequencyHz).Distinct().Order()];
        Fluxes = [.. usable.Select(total => total.Flux).Distinct().Order()];
        Points = [.. usable.Select(Place).OrderBy(point => point.Curve).ThenBy(point => point.Frequency)];
        Curves = [.. Points.GroupBy(point => point.Curve).Select(curve => curve.ToArray())];
        CheckEnoughFor(options.TrapParameters);
    }

    /// <summary>Ascending.</summary>
    public double[] Frequencies { get; }

    public double LowestHz => Frequencies[0];

    public double HighestHz => Frequencies[^1];

    /// <summary>Ascending, so the first is the dark, if there is one.</summary>
    public double[] Fluxes { get; }

    public Point[] Points { get; }

    public Point[][] Curves { get; }

    public List<string> Notes { get; } = [];

    /// <summary>Leaves out the points that are saturated or empty, since no relative deviation suits them.</summary>
    private List<SweepTotals.Total> Usable(List<SweepTotals.Total> all, bool darkIsKnown)
    {
        int saturated = all.Count(point => point.Click >= Corrector.SaturatedAbove);
        int empty = all.Count(point => point.Click == 0);
        Require(all.Count > 0, $"The sweep has no points.");
        Require(
            saturated < all.Count,
            $"Every point of the sweep is saturated: over 99 % of its gates clicked. "
                + $"Measure in weaker light, and in the dark."
        );
        bool hasDark = all.Exists(point => point.Flux == 0);
        Require(!(hasDark && darkIsKnown), $"The sweep has its own dark curve, so no dark probability can be given.");
        Require(
            hasDark || darkIsKnown,
            $"The sweep has no dark curve, so the dark probability is unknown. "
                + $"Add points with a mean photon number of 0, or give the dark probability."
        );

        List<SweepTotals.Total> usable = all.FindAll(point => point.Click is > 0 and < Corrector.SaturatedAbove);
        Require(
            darkIsKnown || usable.Exists(point => point.Flux == 0),
            $"The dark curve has no usable point: each has no counts, or is saturated. "
                + $"Check the detector, or count for longer."
        );
        Require(
            usable.Exists(point => point.Flux > 0),
            $"The sweep has no lit point that is not saturated, so the efficiency is unknown. "
                + $"Add a curve in weak light."
        );
        if (saturated + empty > 0)
            Notes.Add(Sentence.Of($"Left out: {saturated} saturated points, and {empty} with no counts."));
        return usable;
    }

    private Point Place(SweepTotals.Total total) =>
        new(
            Curve: Array.BinarySearch(Fluxes, total.Flux),
            Frequency: Array.BinarySearch(Frequencies, total.FrequencyHz),
            total.Click,
            total.ArmedGates
        );

    private void CheckEnoughFor(int trapParameters)
    {
        int most = Curves.Max(curve => curve.Length);
        int needed = trapParameters + 1;
        string frequencies = most == 1 ? "one gate frequency" : Sentence.Of($"{most} gate frequencies");
        Require(
            most >= needed,
            $"The sweep has {frequencies} at each flux, but this model needs at least {needed}: "
                + $"only the change with frequency tells afterpulses from light."
        );

        int parameters = Fluxes.Length + trapParameters;
        Require(
            Points.Length > parameters,
            $"The sweep has {Points.Length} usable points, which leave nothing over to test {parameters} parameters. "
                + $"Add frequencies."
        );
    }

    /// <summary>One click probability, with its places in <see cref="Fluxes"/> and <see cref="Frequencies"/>.</summary>
    internal readonly record struct Point(int Curve, int Frequency, double Click, double ArmedGates);
}
