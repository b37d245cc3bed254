using System.Text;
using System.Text.Json.Nodes;
using ApdEdge.Instrument;

namespace ApdEdge.Web;

/// <summary>The API's description, in OpenAPI 3.1, derived from the catalogue.</summary>
internal static class OpenApi
{
    private static readonly Route Everything = new("/api", "readAll", "Every value, except maps and lists.");

    private static readonly Route[] OtherRoutes =
    [
        new(
            "/api/events",
            "events",
            "The events values and sample; also as a WebSocket. samples=latest thins the samples to ten a second."
        )
        {
            ContentType = "text/event-stream",
            Parameters = ["samples"],
        },
        new("/api/runs", "listRuns", $"The {RunsApi.PageSize} newest scans, or those before an id.")
        {
            Parameters = ["before"],
        },
        new("/api/runs/{run}/{file}", "getRunFile", "One of a scan's files, such as scan.nxs.")
        {
            ContentType = Replies.Binary,
            Parameters = ["run", "file"],
        },
        new("/api/calibrations", "listCalibrations", "The built-in and stored calibrations."),
        new(
            "/api/calibrations/{name}/{file}",
            "getCalibrationFile",
            "One of a calibration's files, such as report.html."
        )
        {
            ContentType = Replies.Binary,
            Parameters = ["name", "file"],
        },
        new("/health", "health", "The devices' states; the status is 503 while one is in FAULT."),
        new("/metrics", "metrics", "Gauges for Prometheus.") { ContentType = "text/plain" },
    ];

    public static byte[] Of(Catalogue catalogue)
    {
        string title = catalogue.Provenance.IsWhollyReal ? "apd-edge" : $"apd-edge ({catalogue.Provenance.BenchName})";
        var document = new JsonObject
        {
            ["openapi"] = "3.1.0",
            ["info"] = new JsonObject { ["title"] = title, ["version"] = Product.Version },
            ["paths"] = Paths(catalogue),
            ["components"] = Components(),
        };
        return Encoding.UTF8.GetBytes(document.ToJsonString());
    }

    private static JsonObject Paths(Catalogue catalogue)
    {
        var paths = new JsonObject { [Everything.Path] = Describe(Everything) };
        foreach (DeviceSpec device in catalogue.Devices)
        {
            var wholeDevice = new Route($"/api/{device.Name}", $"{device.Name}Read", device.Description);
            paths[wholeDevice.Path] = Describe(wholeDevice);
            foreach (Member member in device.Members)
                paths[$"{wholeDevice.Path}/{member.Id}"] = Describe(device, member);
        }
        foreach (Route route in OtherRoutes)
            paths[route.Path] = Describe(route);
        return paths;
    }

    private static JsonObject Components()
    {
        var token = new JsonObject { ["type"] = "http", ["scheme"] = "bearer" };
        JsonObject details = JsonSchema.Fields(
            ("title", JsonSchema.Typed("string")),
            ("status", JsonSchema.Typed("integer")),
            ("detail", JsonSchema.Typed("string"))
        );
        var problem = new JsonObject
        {
            ["description"] = "Why it was refused.",
            ["content"] = Content(Replies.Problem, details),
        };
        return new JsonObject
        {
            ["securitySchemes"] = new JsonObject { ["token"] = token },
            ["responses"] = new JsonObject { ["problem"] = problem },
        };
    }

    private static JsonObject Describe(Route route)
    {
        JsonObject get = Operation(route.Id, "bench", route.Summary, Content(route.ContentType, schema: []));
        get["parameters"] = new JsonArray([.. route.Parameters.Select(name => Parameter(route, name))]);
        return new JsonObject { ["get"] = get };
    }

    private static JsonObject Parameter(Route route, string name)
    {
        bool isInPath = route.Path.Contains($"{{{name}}}");
        return new JsonObject
        {
            ["name"] = name,
            ["in"] = isInPath ? "path" : "query",
            ["required"] = isInPath,
            ["schema"] = JsonSchema.Typed("string"),
        };
    }

    private static JsonObject Describe(DeviceSpec device, Member member)
    {
        if (member is not AttributeSpec attribute)
            return new JsonObject { ["post"] = Change($"{device.Name}{member.Name}", device, member) };

        var item = new JsonObject { ["get"] = Read(device, attribute) };
        if (attribute.Write is not null)
            item["put"] = Change($"{device.Name}Set{member.Name}", device, member);
        return item;
    }

    private static JsonObject Read(DeviceSpec device, AttributeSpec attribute)
    {
        IEnumerable<string> qualities = Enum.GetNames<ReadingQuality>().Select(name => name.ToLowerInvariant());
        JsonObject reading = JsonSchema.Fields(
            ("value", JsonSchema.OrNull(JsonSchema.Of(attribute.Kind))),
            ("unit", JsonSchema.Constant(attribute.Unit)),
            ("quality", JsonSchema.OneOf(qualities)),
            ("time", JsonSchema.OrNull(JsonSchema.Typed("string"))),
            ("simulated", JsonSchema.Typed("boolean")),
            ("recorded", JsonSchema.Typed("boolean"))
        );
        string id = $"{device.Name}Get{attribute.Name}";
        return Operation(id, device.Name, attribute.Description, Content(Replies.Json, reading));
    }

    private static JsonObject Change(string id, DeviceSpec device, Member member)
    {
        JsonObject change = Operation(id, device.Name, member.Description, content: null);
        var withoutToken = new JsonObject();
        var withToken = new JsonObject { ["token"] = new JsonArray() };
        change["security"] = new JsonArray(withoutToken, withToken);
        if (member.Kind != ValueKind.None)
        {
            JsonObject body = JsonSchema.Fields(("value", JsonSchema.Of(member.Kind, member.Bounds)));
            change["requestBody"] = new JsonObject { ["required"] = true, ["content"] = Content(Replies.Json, body) };
        }
        return change;
    }

    private static JsonObject Operation(string id, string tag, string summary, JsonObject? content)
    {
        var responses = new JsonObject();
        if (content is null)
            responses["204"] = new JsonObject { ["description"] = "Accepted." };
        else
            responses["200"] = new JsonObject { ["description"] = "As asked.", ["content"] = content };
        responses["default"] = new JsonObject { ["$ref"] = "#/components/responses/problem" };
        return new JsonObject
        {
            ["operationId"] = id,
            ["tags"] = new JsonArray(tag),
            ["summary"] = summary,
            ["responses"] = responses,
        };
    }

    private static JsonObject Content(string type, JsonObject schema) =>
        new() { [type] = new JsonObject { ["schema"] = schema } };

    /// <summary>A path that can only be read, and whose answer has no schema.</summary>
    private sealed record Route(string Path, string Id, string Summary)
    {
        public string ContentType { get; init; } = Replies.Json;

        public string[] Parameters { get; init; } = [];
    }
}
