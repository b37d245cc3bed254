using ApdEdge.Instrument;
using ApdEdge.Physics;

namespace ApdEdge.Storage;

/// <summary>Writes a table's columns, then the corrected results.</summary>
/// <param name="calibration">Corrects the counts.</param>
/// <param name="doubts">Flags for every row.</param>
internal sealed class TableCorrection(Calibration calibration, Quality doubts = Quality.Ok)
{
    private const int MaxKeptCorrectors = 256;

    private readonly Dictionary<double, Corrector> correctors = [];

    public long Rows { get; private set; }

    public long Flagged { get; private set; }

    public void Run(Table table, CountColumns columns, CsvWriter csv)
    {
        foreach (TableRow row in table.Rows())
        {
            var (counts, gates, frequency) = columns.Read(row);
            CorrectedCounts result;
            try
            {
                result = Correct(counts, gates, frequency);
            }
            catch (ArgumentException impossible)
            {
                throw table.Error(row, columns.Counts, impossible.Message);
            }

            if (Rows++ == 0)
                csv.Row(
                    table
                        .Headers.Select(header => ResultColumns.Names.Contains(header) ? "input_" + header : header)
                        .Concat(ResultColumns.Names)
                );
            foreach (string cell in row.Cells)
                csv.Text(cell);
            csv.Result(result);
            csv.EndRow();
            Flagged += result.Quality == Quality.Ok ? 0 : 1;
        }
    }

    private CorrectedCounts Correct(double counts, double gates, double frequencyHz)
    {
        double nominal = Gating.NominalFrequencyHz(frequencyHz, calibration.DeadTimeSeconds);
        if (!correctors.TryGetValue(nominal, out Corrector? corrector))
        {
            if (correctors.Count == MaxKeptCorrectors)
                correctors.Clear();
            correctors[nominal] = corrector = new Corrector(calibration, nominal);
        }
        CorrectedCounts result = corrector.Correct(counts, gates);
        result = result with { Quality = result.Quality | doubts };
        return nominal == frequencyHz ? result : result.WithRatesScaled(frequencyHz / nominal);
    }
}
