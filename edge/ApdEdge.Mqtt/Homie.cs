using System.IO.Hashing;
using System.Text;
using System.Text.Json;
using ApdEdge.Instrument;
using ApdEdge.Wire;

namespace ApdEdge.Mqtt;

/// <summary>The catalogue in the terms of the Homie 5 convention: topics, the description, and payloads.</summary>
internal sealed class Homie(string deviceId, Catalogue catalogue)
{
    private static readonly (string Node, string Id, string Name)[] Records =
    [
        ("apd", "sample", "Each sample, whole"),
        ("scan", "point", "Each stored point, whole"),
    ];

    public string Root { get; } = $"homie/5/{deviceId}";

    public string StateTopic => $"{Root}/$state";

    public string Topic(DeviceSpec device, Member member) => $"{Root}/{device.Name}/{member.Id}";

    /// <summary>No value is an empty payload, which also clears the retained one; an empty string is one zero byte.</summary>
    public static byte[] Payload(object? value) =>
        value switch
        {
            null => [],
            "" => [0],
            double[] or double[,] => ValueJson.Build(json => json.Write(value)),
            double number => Encoding.UTF8.GetBytes(ValueText.Format(number).Replace("E+", "e").Replace('E', 'e')),
            _ => Encoding.UTF8.GetBytes(ValueText.Format(value)),
        };

    public byte[] Description()
    {
        // The version must change whenever the description does, so it is the hash of the rest.
        return Describe(Crc32.HashToUInt32(Describe(0)));

        byte[] Describe(long version) =>
            ValueJson.Object(json =>
            {
                json.WriteString("homie", "5.0");
                json.WriteNumber("version", version);
                json.WriteString("name", catalogue.Simulated ? $"{deviceId} (simulated)" : deviceId);
                json.WriteString("type", "apd-edge");
                json.WriteStartObject("nodes");
                foreach (DeviceSpec device in catalogue.Devices)
                    WriteNode(json, device);
                json.WriteEndObject();
            });
    }

    private static void WriteNode(Utf8JsonWriter json, DeviceSpec device)
    {
        json.WriteStartObject(device.Name);
        json.WriteString("name", device.Description);
        json.WriteStartObject("properties");
        foreach (Member member in device.Members)
        {
            WriteProperty(
                json,
                member.Id,
                member.Label,
                DataType(member.Kind),
                member is not AttributeSpec { Write: null },
                member is AttributeSpec,
                member is AttributeSpec { Unit.Length: > 0 } attribute ? attribute.Unit : null,
                Format(member)
            );
        }
        foreach (var record in Records.Where(record => record.Node == device.Name))
            WriteProperty(json, record.Id, record.Name, "json", settable: false, retained: false, null, null);
        json.WriteEndObject();
        json.WriteEndObject();
    }

    private static void WriteProperty(
        Utf8JsonWriter json,
        string id,
        string name,
        string type,
        bool settable,
        bool retained,
        string? unit,
        string? format
    )
    {
        json.WriteStartObject(id);
        json.WriteString("name", name);
        json.WriteString("datatype", type);
        json.WriteBoolean("settable", settable);
        json.WriteBoolean("retained", retained);
        if (unit is not null)
            json.WriteString("unit", unit);
        if (format is not null)
            json.WriteString("format", format);
        json.WriteEndObject();
    }

    private static string DataType(ValueKind kind) =>
        kind switch
        {
            ValueKind.None or ValueKind.Boolean => "boolean",
            ValueKind.Integer => "integer",
            ValueKind.Real => "float",
            ValueKind.Text => "string",
            ValueKind.State => "enum",
            _ => "json",
        };

    private static string? Format(Member member) =>
        member switch
        {
            { Kind: ValueKind.State } => string.Join(
                ',',
                Enum.GetValues<DeviceState>().Select(state => ValueText.Format(state))
            ),
            { Kind: ValueKind.Integer or ValueKind.Real, Bounds: { } bounds } =>
                $"{Encoding.UTF8.GetString(Payload(bounds.Min))}:{Encoding.UTF8.GetString(Payload(bounds.Max))}",
            _ => null,
        };
}
