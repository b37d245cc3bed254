using ApdEdge.Instrument;

namespace ApdEdge.Storage;

/// <summary>Samples as CSV, a row each. The stage plays no part, so the labels are the counter's.</summary>
internal static class SampleTable
{
    public static void WriteHeader(CsvWriter csv) =>
        csv.Row([
            "time_s",
            "gates",
            "counts",
            .. ResultColumns.Names,
            "gate_frequency_hz",
            "simulated",
            "recorded",
            .. ResultColumns.MethodNames,
        ]);

    public static void WriteRow(CsvWriter csv, Sample sample)
    {
        csv.Number(sample.Window.FirstGate / sample.FrequencyHz);
        csv.Number(sample.Window.Gates);
        csv.Number(sample.Window.Clicks);
        csv.Result(sample.Result);
        csv.Number(sample.FrequencyHz);
        csv.Truth(!sample.Provenance.HasRealCounts);
        csv.Truth(sample.Provenance.Recorded);
        csv.Method(sample.Result);
        csv.EndRow();
    }
}
