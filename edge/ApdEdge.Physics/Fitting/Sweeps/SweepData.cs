using System.Globalization;
using static ApdEdge.Physics.CalibrationRules;

namespace ApdEdge.Physics;

/// <summary>
/// A sweep as click probabilities, by curve and then by frequency. It refuses one that cannot determine the model.
/// </summary>
internal sealed class SweepData
{
    private const int MaxFluxes = 64,
        MaxFrequencies = 200;

    public SweepData(IEnumerable<SweepPoint> sweep, FitOptions options)
    {
        List<(double FrequencyHz, double Flux, double Click, double Armed)> all = Merge(sweep, options.DeadTimeSeconds);
        int saturated = all.Count(point => point.Click >= Corrector.SaturatedAbove),
            empty = all.Count(point => point.Click == 0);
        Require(all.Count > 0, $"The sweep has no points.");
        Require(
            saturated < all.Count,
            $"Every point of the sweep is saturated: over 99 % of its gates clicked. Measure in weaker light, and in the dark."
        );
        Require(
            all.Exists(point => point.Flux == 0),
            $"The sweep has no dark curve, so the dark probability is unknown. Add points with a mean photon number of 0."
        );
        all.RemoveAll(point => point.Click is 0 or >= Corrector.SaturatedAbove);
        Require(
            all.Exists(point => point.Flux == 0),
            $"The dark curve has no usable point: each has no counts, or is saturated. Check the detector, or count for longer."
        );
        Require(
            all.Exists(point => point.Flux > 0),
            $"The sweep has no lit point that is not saturated, so the efficiency is unknown. Add a curve in weak light."
        );
        if (saturated + empty > 0)
            Notes.Add(
                FormattableString.Invariant($"Left out: {saturated} saturated points, and {empty} with no counts.")
            );

        Frequencies = [.. all.Select(point => point.FrequencyHz).Distinct().Order()];
        Fluxes = [.. all.Select(point => point.Flux).Distinct().Order()];
        Points =
        [
            .. all.Select(point => new Point(
                    Array.BinarySearch(Fluxes, point.Flux),
                    Array.BinarySearch(Frequencies, point.FrequencyHz),
                    point.Click,
                    point.Armed
                ))
                .OrderBy(point => point.Curve)
                .ThenBy(point => point.Frequency),
        ];
        Curves = [.. Points.GroupBy(point => point.Curve).Select(curve => curve.ToArray())];
        int most = Curves.Max(curve => curve.Length),
            needed = options.TrapParameters + 1;
        Require(
            most >= needed,
            $"The sweep has {(most == 1 ? "one gate frequency" : FormattableString.Invariant($"{most} gate frequencies"))} at each flux, but this model needs at least {needed}: only the change with frequency tells afterpulses from light."
        );
        Require(
            Points.Length > Fluxes.Length + options.TrapParameters,
            $"The sweep has {Points.Length} usable points, which leave nothing over to test {Fluxes.Length + options.TrapParameters} parameters. Add frequencies."
        );
    }

    public double[] Frequencies { get; }

    /// <summary>Ascending, so the first is the dark.</summary>
    public double[] Fluxes { get; }

    public Point[] Points { get; }

    public Point[][] Curves { get; }

    public List<string> Notes { get; } = [];

    private static List<(double, double, double, double)> Merge(IEnumerable<SweepPoint> sweep, double deadTimeSeconds)
    {
        Dictionary<double, double> frequencies = [];
        Dictionary<(double FrequencyHz, double Flux), (double Counts, double Gates)> sums = [];
        HashSet<double> fluxes = [];
        foreach (var (measured, flux, counts, gates) in sweep)
        {
            Require(
                measured is >= 1 and <= Gating.MaxFrequencyHz
                    && flux is >= 0 and < double.PositiveInfinity
                    && counts >= 0
                    && gates is >= 1 and < double.PositiveInfinity,
                $"The point at {measured} Hz and {flux} photons per gate, with {counts} counts in {gates} gates, is impossible."
            );
            if (!frequencies.TryGetValue(measured, out double frequency))
            {
                // A counter's readings of one frequency differ in their last digits.
                double rounded = double.Parse(
                    measured.ToString("G5", CultureInfo.InvariantCulture),
                    CultureInfo.InvariantCulture
                );
                frequencies[measured] = frequency = frequencies.GetValueOrDefault(
                    -rounded,
                    Gating.NominalFrequencyHz(measured, deadTimeSeconds)
                );
                frequencies[-rounded] = frequency;
            }

            Require(
                counts <= new Gating(frequency, deadTimeSeconds).MaxCounts(gates),
                $"At {frequency / 1e6} MHz and {flux} photons per gate, {counts} counts are more than {gates} gates allow with a dead time of {deadTimeSeconds} s."
            );
            var sum = sums.GetValueOrDefault((frequency, flux));
            sums[(frequency, flux)] = (sum.Counts + counts, sum.Gates + gates);
            fluxes.Add(flux);
            Require(
                fluxes.Count <= MaxFluxes && sums.Count <= MaxFrequencies * fluxes.Count,
                $"A sweep may have {MaxFluxes} fluxes and {MaxFrequencies} frequencies. Give the points of one curve the same flux."
            );
        }

        return
        [
            .. sums.Select(entry =>
            {
                double armed = new Gating(entry.Key.FrequencyHz, deadTimeSeconds).ArmedGates(
                    entry.Value.Counts,
                    entry.Value.Gates
                );
                return (entry.Key.FrequencyHz, entry.Key.Flux, entry.Value.Counts / armed, armed);
            }),
        ];
    }

    /// <summary>One click probability, with its places in <see cref="Fluxes"/> and <see cref="Frequencies"/>.</summary>
    internal readonly record struct Point(int Curve, int Frequency, double Click, double ArmedGates);
}
