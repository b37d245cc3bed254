using System.Text.Json;
using ApdEdge.Instrument;
using ApdEdge.Physics;

namespace ApdEdge.Wire;

/// <summary>Samples and points as the JSON records that MQTT and HTTP send.</summary>
internal static class RecordJson
{
    public static byte[] Of(Sample sample) =>
        ValueJson.Object(json =>
        {
            json.WriteNumber("sequence", sample.Sequence);
            WriteCounts(json, sample.Time, sample.Position, sample.FrequencyHz, sample.Window);
            WriteResult(json, sample.Result, sample.Provenance);
            json.Write("quiet_photon_rate_hz", sample.QuietPhotonRateHz.Value);
        });

    /// <param name="stored">The point.</param>
    /// <param name="header">Its run's.</param>
    /// <param name="estimator">Made from that header.</param>
    public static byte[] Of(StoredPoint stored, ScanHeader header, Estimator estimator) =>
        ValueJson.Object(json =>
        {
            RawPoint point = stored.Point;
            json.WriteNumber("sequence", stored.Sequence);
            json.WriteNumber("run_id", stored.RunId);
            json.WriteNumber("index", point.Ordinal);
            json.WriteNumber("column", point.Cell.Column);
            json.WriteNumber("row", point.Cell.Row);
            WriteCounts(json, point.Time, header.Plan.PositionOf(point.Cell), estimator.FrequencyHz, point.Total);
            WriteResult(json, estimator.Judge(point.Total, point.Time), header.Provenance);
        });

    private static void WriteCounts(
        Utf8JsonWriter json,
        DateTimeOffset time,
        Position at,
        double frequencyHz,
        CountWindow window
    )
    {
        json.Write("time", time);
        json.Write("x_mm", at.XMm);
        json.Write("y_mm", at.YMm);
        json.WriteNumber("gate_frequency_hz", frequencyHz);
        json.WriteNumber("gates", window.Gates);
        json.WriteNumber("counts", window.Clicks);
    }

    private static void WriteResult(Utf8JsonWriter json, CorrectedCounts result, Provenance provenance)
    {
        foreach (var (name, value) in ResultColumns.Numbers)
        {
            json.WritePropertyName(name);
            json.WriteNumberOrNull(value(result));
        }
        json.Write("afterpulse_rate_hz", result.AfterpulseRateHz);
        json.WriteString(ResultColumns.MethodName, result.Method.ToText());
        json.Write(ResultColumns.CalibratedRateName, result.CalibratedPhotonRateHz);
        json.WriteString(ResultColumns.QualityName, result.Quality.ToText());
        if (result.Quality != Quality.Ok)
            json.WriteString("remedy", result.Quality.Remedy());
        json.WriteBoolean("simulated", provenance.Simulated);
        json.WriteBoolean("recorded", provenance.Recorded);
    }
}
