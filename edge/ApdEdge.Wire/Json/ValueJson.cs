using System.Buffers;
using System.Text.Json;
using ApdEdge.Instrument;

namespace ApdEdge.Wire;

/// <summary>Values as JSON. JSON has no NaN, so a missing number is null.</summary>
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
                json.WriteNumberOrNull(number);
                break;
            case DateTimeOffset time:
                json.WriteStringValue(time.UtcDateTime);
                break;
            case double[] numbers:
                WriteRow(json, numbers);
                break;
            case double[,] map:
                WriteMap(json, map);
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

    private static void WriteMap(Utf8JsonWriter json, double[,] map)
    {
        int columns = map.GetLength(1);
        json.WriteStartArray();
        for (int row = 0; row < map.GetLength(0); row++)
            WriteRow(json, LiveMap.Flat(map).Slice(row * columns, columns));
        json.WriteEndArray();
    }

    private static void WriteRow(Utf8JsonWriter json, ReadOnlySpan<double> numbers)
    {
        json.WriteStartArray();
        foreach (double number in numbers)
            json.WriteNumberOrNull(number);
        json.WriteEndArray();
    }

    public static void WriteNumberOrNull(this Utf8JsonWriter json, double number)
    {
        if (double.IsFinite(number))
            json.WriteNumberValue(number);
        else
            json.WriteNullValue();
    }
}
