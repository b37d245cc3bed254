using System.Text;
using System.Text.Json.Nodes;
using ApdEdge.Instrument;

namespace ApdEdge.Web;

/// <summary>The API's description, in OpenAPI 3.1, derived from the catalogue.</summary>
internal static class OpenApi
{
    public static byte[] Of(Catalogue catalogue)
    {
        var paths = new JsonObject();
        void Plain(string path, string id, string summary, string type, params string[] parameters)
        {
            JsonObject get = Operation(id, "bench", summary, Content(type, []));
            get["parameters"] = new JsonArray([
                .. parameters.Select(name => new JsonObject
                {
                    ["name"] = name,
                    ["in"] = path.Contains($"{{{name}}}") ? "path" : "query",
                    ["required"] = path.Contains($"{{{name}}}"),
                    ["schema"] = Typed("string"),
                }),
            ]);
            paths[path] = new JsonObject { ["get"] = get };
        }

        Plain("/api", "readAll", "Every value, except maps and lists.", Replies.Json);
        foreach (DeviceSpec device in catalogue.Devices)
        {
            Plain($"/api/{device.Name}", $"{device.Name}Read", device.Description, Replies.Json);
            foreach (Member member in device.Members)
                paths[$"/api/{device.Name}/{member.Id}"] = Describe(device, member);
        }
        Plain(
            "/api/events",
            "events",
            "The events values and sample; also as a WebSocket. samples=latest thins the samples to ten a second.",
            "text/event-stream",
            "samples"
        );
        Plain(
            "/api/runs",
            "listRuns",
            $"The {RunsApi.PageSize} newest scans, or those before an id.",
            Replies.Json,
            "before"
        );
        Plain(
            "/api/runs/{run}/{file}",
            "getRunFile",
            "One of a scan's files, such as scan.nxs.",
            "application/octet-stream",
            "run",
            "file"
        );
        Plain("/api/calibrations", "listCalibrations", "The built-in and stored calibrations.", Replies.Json);
        Plain(
            "/api/calibrations/{name}/{file}",
            "getCalibrationFile",
            "One of a calibration's files, such as report.html.",
            "application/octet-stream",
            "name",
            "file"
        );
        Plain("/health", "health", "The devices' states; the status is 503 while one is in FAULT.", Replies.Json);
        Plain("/metrics", "metrics", "Gauges for Prometheus.", "text/plain");
        return Encoding.UTF8.GetBytes(
            new JsonObject
            {
                ["openapi"] = "3.1.0",
                ["info"] = new JsonObject
                {
                    ["title"] = catalogue.Simulated ? "apd-edge (simulated bench)" : "apd-edge",
                    ["version"] = Product.Version,
                },
                ["paths"] = paths,
                ["components"] = new JsonObject
                {
                    ["securitySchemes"] = new JsonObject
                    {
                        ["token"] = new JsonObject { ["type"] = "http", ["scheme"] = "bearer" },
                    },
                    ["responses"] = new JsonObject
                    {
                        ["problem"] = new JsonObject
                        {
                            ["description"] = "Why it was refused.",
                            ["content"] = Content(
                                "application/problem+json",
                                Fields(
                                    ("title", Typed("string")),
                                    ("status", Typed("integer")),
                                    ("detail", Typed("string"))
                                )
                            ),
                        },
                    },
                },
            }.ToJsonString()
        );
    }

    private static JsonObject Describe(DeviceSpec device, Member member)
    {
        var item = new JsonObject();
        if (member is AttributeSpec attribute)
        {
            item["get"] = Operation(
                $"{device.Name}Get{member.Name}",
                device.Name,
                member.Description,
                Content(
                    Replies.Json,
                    Fields(
                        ("value", OrNull(Schema(member.Kind, null))),
                        ("unit", new JsonObject { ["type"] = "string", ["const"] = attribute.Unit }),
                        ("quality", OneOf(Enum.GetNames<ReadingQuality>().Select(name => name.ToLowerInvariant()))),
                        ("time", OrNull(Typed("string"))),
                        ("simulated", Typed("boolean"))
                    )
                )
            );
        }
        if (member is AttributeSpec { Write: null })
            return item;

        JsonObject change = Operation(
            $"{device.Name}{(member is AttributeSpec ? "Set" : "")}{member.Name}",
            device.Name,
            member.Description,
            null
        );
        change["security"] = new JsonArray(new JsonObject(), new JsonObject { ["token"] = new JsonArray() });
        if (member.Kind != ValueKind.None)
            change["requestBody"] = new JsonObject
            {
                ["required"] = true,
                ["content"] = Content(Replies.Json, Fields(("value", Schema(member.Kind, member.Bounds)))),
            };
        item[member is AttributeSpec ? "put" : "post"] = change;
        return item;
    }

    private static JsonObject Operation(string id, string tag, string summary, JsonObject? content) =>
        new()
        {
            ["operationId"] = id,
            ["tags"] = new JsonArray(tag),
            ["summary"] = summary,
            ["responses"] = new JsonObject
            {
                [content is null ? "204" : "200"] = content is null
                    ? new JsonObject { ["description"] = "Accepted." }
                    : new JsonObject { ["description"] = "As asked.", ["content"] = content },
                ["default"] = new JsonObject { ["$ref"] = "#/components/responses/problem" },
            },
        };

    private static JsonObject Schema(ValueKind kind, Bounds? bounds) =>
        kind switch
        {
            ValueKind.Boolean => Typed("boolean"),
            ValueKind.Text => Typed("string"),
            ValueKind.State => OneOf(Enum.GetValues<DeviceState>().Select(state => ValueText.Format(state))),
            ValueKind.Reals => new()
            {
                ["type"] = "array",
                ["items"] = bounds is null ? OrNull(Typed("number")) : Schema(ValueKind.Real, bounds),
            },
            ValueKind.Map => new() { ["type"] = "array", ["items"] = Schema(ValueKind.Reals, null) },
            _ when bounds is null => Typed(kind == ValueKind.Integer ? "integer" : "number"),
            _ => new()
            {
                ["type"] = kind == ValueKind.Integer ? "integer" : "number",
                ["minimum"] = bounds.Min,
                ["maximum"] = bounds.Max,
            },
        };

    private static JsonObject Typed(string type) => new() { ["type"] = type };

    private static JsonObject OneOf(IEnumerable<string> words) =>
        new() { ["type"] = "string", ["enum"] = new JsonArray([.. words.Select(word => JsonValue.Create(word))]) };

    private static JsonObject OrNull(JsonObject schema)
    {
        schema["type"] = new JsonArray(schema["type"]!.DeepClone(), "null");
        return schema;
    }

    private static JsonObject Content(string type, JsonObject schema) =>
        new() { [type] = new JsonObject { ["schema"] = schema } };

    private static JsonObject Fields(params (string Name, JsonObject Schema)[] fields) =>
        new()
        {
            ["type"] = "object",
            ["required"] = new JsonArray([.. fields.Select(field => JsonValue.Create(field.Name))]),
            ["properties"] = new JsonObject(
                fields.Select(field => KeyValuePair.Create(field.Name, (JsonNode?)field.Schema))
            ),
        };
}
