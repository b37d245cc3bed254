using System.Globalization;
using static ApdEdge.Physics.CalibrationRules;

namespace ApdEdge.Physics;

/// <summary>Adds up the points of a sweep that share a frequency and a flux.</summary>
internal sealed class SweepTotals(double deadTimeSeconds)
{
    private const int MaxFluxes = 64;
    private const int MaxFrequencies = 200;

    private readonly Dictionary<double, double> nominalByMeasured = [];
    private readonly Dictionary<double, double> nominalByRounded = [];
    private readonly Dictionary<(double FrequencyHz, double Flux), (double Counts, double Gates)> sums = [];
    private readonly HashSet<double> fluxes = [];

    public void Add(SweepPoint point)
    {
        var (measuredHz, flux, counts, gates) = point;
        Require(
            measuredHz is >= 1 and <= Gating.MaxFrequencyHz
                && flux is >= 0 and < double.PositiveInfinity
                && counts >= 0
                && gates is >= 1 and < double.PositiveInfinity,
            $"The point at {measuredHz} Hz and {flux} photons per gate, "
                + $"with {counts} counts in {gates} gates, is impossible."
        );
        double frequency = NominalFrequencyHz(measuredHz);
        Require(
            counts <= new Gating(frequency, deadTimeSeconds).MaxCounts(gates),
            $"At {frequency / 1e6} MHz and {flux} photons per gate, "
                + $"{counts} counts are more than {gates} gates allow with a dead time of {deadTimeSeconds} s."
        );

        var sum = sums.GetValueOrDefault((frequency, flux));
        sums[(frequency, flux)] = (sum.Counts + counts, sum.Gates + gates);
        fluxes.Add(flux);
        Require(
            fluxes.Count <= MaxFluxes && sums.Count <= MaxFrequencies * fluxes.Count,
            $"A sweep may have {MaxFluxes} fluxes and {MaxFrequencies} frequencies. "
                + $"Give the points of one curve the same flux."
        );
    }

    public List<Total> ToList()
    {
        List<Total> totals = [];
        foreach (var (setting, sum) in sums)
        {
            double armedGates = new Gating(setting.FrequencyHz, deadTimeSeconds).ArmedGates(sum.Counts, sum.Gates);
            totals.Add(new Total(setting.FrequencyHz, setting.Flux, sum.Counts / armedGates, armedGates));
        }
        return totals;
    }

    /// <summary>A counter's readings of one frequency differ in their last digits. The first stands for all.</summary>
    private double NominalFrequencyHz(double measuredHz)
    {
        if (nominalByMeasured.TryGetValue(measuredHz, out double known))
            return known;

        string fiveDigits = measuredHz.ToString("G5", CultureInfo.InvariantCulture);
        double rounded = double.Parse(fiveDigits, CultureInfo.InvariantCulture);
        nominalByRounded.TryAdd(rounded, Gating.NominalFrequencyHz(measuredHz, deadTimeSeconds));
        nominalByMeasured[measuredHz] = nominalByRounded[rounded];
        return nominalByRounded[rounded];
    }

    internal readonly record struct Total(double FrequencyHz, double Flux, double Click, double ArmedGates);
}
