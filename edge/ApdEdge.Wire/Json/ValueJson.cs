using System.Buffers;
using System.Text.Json;
using ApdEdge.Instrument;
using ApdEdge.Physics;

namespace ApdEdge.Wire;

/// <summary>Values and whole records as JSON. JSON has no NaN, so a missing number is null.</summary>
internal static class ValueJson
{
    public static byte[] Build(Action<Utf8JsonWriter> write, bool indented = false)
    {
        var buffer = new ArrayBufferWriter<byte>(768);
        using (var json = new Utf8JsonWriter(buffer, new JsonWriterOptions { Indented = indented }))
            write(json);
        return buffer.WrittenSpan.ToArray();
    }

    public static byte[] Object(Action<Utf8JsonWriter> fields, bool indented = false) =>
        Build(
            json =>
            {
                json.WriteStartObject();
                fields(json);
                json.WriteEndObject();
            },
            indented
        );

    public static void Write(this Utf8JsonWriter json, string name, object? value)
    {
        json.WritePropertyName(name);
        json.Write(value);
    }

    public static void Write(this Utf8JsonWriter json, object? value)
    {
        switch (value)
        {
            case null:
                json.WriteNullValue();
                break;
            case bool flag:
                json.WriteBooleanValue(flag);
                break;
            case long or int:
                json.WriteNumberValue(Convert.ToInt64(value));
                break;
            case double number:
                WriteNumber(json, number);
                break;
            case DateTimeOffset time:
                json.WriteStringValue(time.UtcDateTime);
                break;
            case double[] numbers:
                WriteRow(json, numbers);
                break;
            case double[,] map:
                json.WriteStartArray();
                for (int row = 0, columns = map.GetLength(1); row < map.GetLength(0); row++)
                    WriteRow(json, LiveMap.Flat(map).Slice(row * columns, columns));
                json.WriteEndArray();
                break;
            case IEnumerable<object> items:
                json.WriteStartArray();
                foreach (object item in items)
                    json.Write(item);
                json.WriteEndArray();
                break;
            default:
                json.WriteStringValue(ValueText.Format(value));
                break;
        }
    }

    public static byte[] Of(Sample sample, bool simulated) =>
        Object(json =>
        {
            json.WriteNumber("sequence", sample.Sequence);
            WriteMeasurement(
                json,
                sample.Time,
                sample.Position,
                sample.FrequencyHz,
                sample.Window,
                sample.Result,
                simulated
            );
            json.Write("quiet_photon_rate_hz", sample.QuietPhotonRateHz.Value);
        });

    public static byte[] Of(StoredPoint stored, ScanHeader header, Corrector corrector) =>
        Object(json =>
        {
            RawPoint point = stored.Point;
            json.WriteNumber("sequence", stored.Sequence);
            json.WriteNumber("run_id", stored.RunId);
            json.WriteNumber("index", point.Ordinal);
            json.WriteNumber("column", point.Cell.Column);
            json.WriteNumber("row", point.Cell.Row);
            WriteMeasurement(
                json,
                point.Time,
                header.Plan.PositionOf(point.Cell),
                header.Trigger.GateFrequencyHz,
                point.Total,
                point.Total.CorrectedBy(corrector),
                header.Simulated
            );
        });

    private static void WriteMeasurement(
        Utf8JsonWriter json,
        DateTimeOffset time,
        Position at,
        double frequencyHz,
        CountWindow window,
        CorrectedCounts result,
        bool simulated
    )
    {
        json.Write("time", time);
        json.Write("x_mm", at.XMm);
        json.Write("y_mm", at.YMm);
        json.WriteNumber("gate_frequency_hz", frequencyHz);
        json.WriteNumber("gates", window.Gates);
        json.WriteNumber("counts", window.Clicks);
        foreach (var (name, value) in ResultColumns.Numbers)
        {
            json.WritePropertyName(name);
            WriteNumber(json, value(result));
        }
        json.WriteNumber("afterpulse_rate_hz", result.AfterpulseRateHz);
        json.WriteString(ResultColumns.QualityName, result.Quality.ToText());
        json.WriteBoolean("simulated", simulated);
    }

    private static void WriteRow(Utf8JsonWriter json, ReadOnlySpan<double> numbers)
    {
        json.WriteStartArray();
        foreach (double number in numbers)
            WriteNumber(json, number);
        json.WriteEndArray();
    }

    private static void WriteNumber(Utf8JsonWriter json, double number)
    {
        if (double.IsFinite(number))
            json.WriteNumberValue(number);
        else
            json.WriteNullValue();
    }
}
