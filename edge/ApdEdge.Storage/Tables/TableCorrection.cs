using ApdEdge.Instrument;
using ApdEdge.Physics;

namespace ApdEdge.Storage;

/// <summary>Writes a table's columns, then the estimator's results.</summary>
/// <param name="choice">Corrects the counts.</param>
/// <param name="detector">The detector's settings, as far as the user has entered them.</param>
/// <param name="mode">Whether it is gated.</param>
/// <param name="now">Decides whether the calibration is old.</param>
internal sealed class TableCorrection(
    CalibrationChoice choice,
    DetectorSettings detector,
    DetectorMode mode,
    DateTimeOffset now
)
{
    private const int MaxKeptEstimators = 256;

    private readonly Conditions conditions = new(Provenance.OfTable.With(choice), detector, mode);
    private readonly Dictionary<double, Estimator> estimators = [];

    public long Rows { get; private set; }

    public long Flagged { get; private set; }

    public Quality AllFlags { get; private set; }

    public void Run(Table table, CountColumns columns, CorrectedRows output)
    {
        var earlier = new EarlierVerdicts(table.Headers);
        foreach (TableRow row in table.Rows())
        {
            CorrectedCounts result = earlier.CarriedInto(Judge(table, columns, row), row);
            if (Rows == 0)
                output.WriteHeader(table.Headers);
            output.Add(row.Cells, result);

            Rows++;
            AllFlags |= result.Quality;
            if (result.Quality != Quality.Ok)
                Flagged++;
        }
    }

    /// <summary>The flags that a row gets for the results that it has already.</summary>
    public Quality EarlierFlags(Table table, CountColumns columns, TableRow row)
    {
        CorrectedCounts fresh = Judge(table, columns, row) with { Quality = Quality.Ok };
        return new EarlierVerdicts(table.Headers).CarriedInto(fresh, row).Quality;
    }

    private CorrectedCounts Judge(Table table, CountColumns columns, TableRow row)
    {
        if (columns.HasNoCounts(row))
            return Estimator.WithoutCounts;
        var (counts, gates, frequencyHz) = columns.Read(row);
        double nominalHz = Gating.NominalFrequencyHz(frequencyHz, choice.Calibration.DeadTimeSeconds);
        try
        {
            CorrectedCounts result = EstimatorAt(nominalHz).Judge(counts, gates, Quality.Ok, now);
            return nominalHz == frequencyHz ? result : result.WithRatesScaled(frequencyHz / nominalHz);
        }
        catch (ArgumentException impossible)
        {
            throw table.Error(row, columns.Counts, impossible.Message);
        }
    }

    private Estimator EstimatorAt(double frequencyHz)
    {
        if (estimators.TryGetValue(frequencyHz, out Estimator? known))
            return known;
        if (estimators.Count == MaxKeptEstimators)
            estimators.Clear();
        var estimator = new Estimator(new Corrector(choice.Calibration, frequencyHz), conditions);
        estimators[frequencyHz] = estimator;
        return estimator;
    }

    /// <summary>The results that a table has already, if it came from this program.</summary>
    private sealed class EarlierVerdicts(string[] headers)
    {
        private readonly int flagsColumn = Array.IndexOf(headers, ResultColumns.QualityName);
        private readonly int rateColumn = Array.IndexOf(headers, "photon_rate_hz");
        private readonly int methodColumn = Array.IndexOf(headers, ResultColumns.MethodName);

        // Most rows have the flags of the one before.
        private string flagsText = "";
        private Quality flags;

        public CorrectedCounts CarriedInto(CorrectedCounts result, TableRow row)
        {
            if (flagsColumn < 0)
                return result;
            if (row.Cells[flagsColumn] != flagsText)
            {
                flagsText = row.Cells[flagsColumn];
                flags = Remedies.ParseFlags(flagsText);
            }
            double rateHz =
                rateColumn >= 0 && double.TryParse(row.Cells[rateColumn], out double rate) ? rate : double.NaN;
            bool wasFromClicks = methodColumn >= 0 && row.Cells[methodColumn] == CorrectionMethod.Clicks.ToText();
            return Estimator.WithEarlierVerdict(result, flags, rateHz, wasFromClicks);
        }
    }
}
