using System.Text.Json.Nodes;
using ApdEdge.Instrument;

namespace ApdEdge.Web;

/// <summary>The pieces of JSON Schema that the API's description is made of.</summary>
internal static class JsonSchema
{
    public static JsonObject Of(ValueKind kind, Bounds? bounds = null) =>
        kind switch
        {
            ValueKind.Boolean => Typed("boolean"),
            ValueKind.Text => Typed("string"),
            ValueKind.State => OneOf(Enum.GetValues<DeviceState>().Select(state => ValueText.Format(state))),
            ValueKind.Reals when bounds is null => ArrayOf(OrNull(Typed("number"))),
            ValueKind.Reals => ArrayOf(Bounded("number", bounds)),
            ValueKind.Map => ArrayOf(Of(ValueKind.Reals)),
            ValueKind.Integer => Bounded("integer", bounds),
            _ => Bounded("number", bounds),
        };

    public static JsonObject Typed(string type) => new() { ["type"] = type };

    public static JsonObject Constant(string text) => new() { ["type"] = "string", ["const"] = text };

    public static JsonObject OneOf(IEnumerable<string> words) =>
        new() { ["type"] = "string", ["enum"] = new JsonArray([.. words.Select(word => JsonValue.Create(word))]) };

    public static JsonObject OrNull(JsonObject schema)
    {
        schema["type"] = new JsonArray(schema["type"]!.DeepClone(), "null");
        return schema;
    }

    /// <summary>An object that has all of these fields.</summary>
    public static JsonObject Fields(params (string Name, JsonObject Schema)[] fields)
    {
        var required = new JsonArray();
        var properties = new JsonObject();
        foreach (var (name, schema) in fields)
        {
            required.Add((JsonNode)name);
            properties[name] = schema;
        }
        return new JsonObject
        {
            ["type"] = "object",
            ["required"] = required,
            ["properties"] = properties,
        };
    }

    private static JsonObject ArrayOf(JsonObject items) => new() { ["type"] = "array", ["items"] = items };

    private static JsonObject Bounded(string type, Bounds? bounds)
    {
        JsonObject schema = Typed(type);
        if (bounds is not null)
        {
            schema["minimum"] = bounds.Min;
            schema["maximum"] = bounds.Max;
        }
        return schema;
    }
}
