using System.IO.Hashing;
using System.Text;
using System.Text.Json;
using ApdEdge.Instrument;
using ApdEdge.Wire;

namespace ApdEdge.Mqtt;

/// <summary>The catalogue in the terms of the Homie 5 convention: topics, the description, and payloads.</summary>
internal sealed class Homie(string deviceId, Catalogue catalogue)
{
    /// <summary>The properties that carry whole records, and are no members of the catalogue.</summary>
    private static readonly (string Node, Property Property)[] Records =
    [
        ("apd", new Property("sample", "Each sample, whole", "json")),
        ("scan", new Property("point", "Each stored point, whole", "json")),
    ];

    public string Root { get; } = $"homie/5/{deviceId}";

    public string StateTopic => $"{Root}/$state";

    public string DescriptionTopic => $"{Root}/$description";

    public string SampleTopic => $"{Root}/apd/sample";

    public string PointTopic => $"{Root}/scan/point";

    public string Topic(DeviceSpec device, Member member) => $"{Root}/{device.Name}/{member.Id}";

    /// <summary>
    /// No value is an empty payload, which also clears the retained one; an empty string is one zero byte.
    /// </summary>
    public static byte[] Payload(object? value) =>
        value switch
        {
            null => [],
            "" => [0],
            double[] or double[,] => ValueJson.Build(json => json.Write(value)),
            double number => Encoding.UTF8.GetBytes(FloatText(number)),
            _ => Encoding.UTF8.GetBytes(ValueText.Format(value)),
        };

    public byte[] Description()
    {
        // The version must change whenever the description does, so it is the hash of the rest.
        uint version = Crc32.HashToUInt32(Describe(version: 0));
        return Describe(version);
    }

    private byte[] Describe(long version) =>
        ValueJson.Object(json =>
        {
            json.WriteString("homie", "5.0");
            json.WriteNumber("version", version);
            Provenance bench = catalogue.Provenance;
            json.WriteString("name", bench.IsWhollyReal ? deviceId : $"{deviceId} ({bench.Word})");
            json.WriteString("type", "apd-edge");
            json.WriteStartObject("nodes");
            foreach (DeviceSpec device in catalogue.Devices)
                WriteNode(json, device);
            json.WriteEndObject();
        });

    private static void WriteNode(Utf8JsonWriter json, DeviceSpec device)
    {
        json.WriteStartObject(device.Name);
        json.WriteString("name", device.Description);
        json.WriteStartObject("properties");
        foreach (Member member in device.Members)
            WriteProperty(json, PropertyOf(member));
        foreach (var (node, property) in Records)
        {
            if (node == device.Name)
                WriteProperty(json, property);
        }
        json.WriteEndObject();
        json.WriteEndObject();
    }

    private static void WriteProperty(Utf8JsonWriter json, Property property)
    {
        json.WriteStartObject(property.Id);
        json.WriteString("name", property.Name);
        json.WriteString("datatype", property.DataType);
        json.WriteBoolean("settable", property.Settable);
        json.WriteBoolean("retained", property.Retained);
        if (property.Unit is not null)
            json.WriteString("unit", property.Unit);
        if (property.Format is not null)
            json.WriteString("format", property.Format);
        json.WriteEndObject();
    }

    private static Property PropertyOf(Member member) =>
        new(member.Id, member.Label, DataType(member.Kind))
        {
            Settable = member is not AttributeSpec { Write: null },
            Retained = member is AttributeSpec,
            Unit = member is AttributeSpec { Unit.Length: > 0 } attribute ? attribute.Unit : null,
            Format = Format(member),
        };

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

    private static string? Format(Member member)
    {
        if (member.Kind == ValueKind.State)
            return string.Join(',', Enum.GetValues<DeviceState>().Select(state => ValueText.Format(state)));
        if (member is { Kind: ValueKind.Integer or ValueKind.Real, Bounds: { } bounds })
            return $"{FloatText(bounds.Min)}:{FloatText(bounds.Max)}";
        return null;
    }

    /// <summary>Homie's floats have no plus sign in the exponent.</summary>
    private static string FloatText(double number) => ValueText.Format(number).Replace("E+", "e").Replace('E', 'e');

    /// <summary>One entry among a node's properties in the description.</summary>
    private sealed record Property(string Id, string Name, string DataType)
    {
        public bool Settable { get; init; }

        public bool Retained { get; init; }

        public string? Unit { get; init; }

        public string? Format { get; init; }
    }
}
