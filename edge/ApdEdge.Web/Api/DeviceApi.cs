using System.Runtime.InteropServices;
using System.Text.Json;
using ApdEdge.Instrument;
using ApdEdge.Wire;
using Microsoft.AspNetCore.Http;

namespace ApdEdge.Web;

/// <summary>The catalogue under <c>/api</c>: GET reads, PUT writes, POST runs a command.</summary>
internal sealed class DeviceApi(Catalogue catalogue, string benchName)
{
    public const int MaxBodyBytes = 8192;

    /// <summary>Maps and the axes that go with them may have a million cells, and are only sent when asked for by name.</summary>
    public static bool IsSmall(AttributeSpec attribute) => attribute.Kind is not (ValueKind.Map or ValueKind.Reals);

    public Task AllAsync(HttpContext context) =>
        context.SendObjectAsync(json =>
        {
            json.WriteString("name", benchName);
            json.WriteString("version", Product.Version);
            json.WriteBoolean("simulated", catalogue.Simulated);
            foreach (DeviceSpec device in catalogue.Devices)
            {
                json.WriteStartObject(device.Name);
                WriteValues(json, device);
                json.WriteEndObject();
            }
        });

    public Task DeviceAsync(HttpContext context, string name) =>
        context.SendObjectAsync(json =>
        {
            WriteValues(json, catalogue.Find(name, "State").Device);
            if (name != "apd")
                json.WriteBoolean("simulated", catalogue.Simulated);
        });

    /// <summary>503 while any device is in FAULT.</summary>
    public Task HealthAsync(HttpContext context)
    {
        var states = catalogue.Devices.Select(device => (device.Name, device.Status)).ToList();
        bool faulted = states.Exists(device => device.Status.State == DeviceState.Fault);
        context.Response.StatusCode = faulted ? 503 : 200;
        return context.SendObjectAsync(json =>
        {
            json.WriteString("status", faulted ? "fault" : "ok");
            json.WriteBoolean("simulated", catalogue.Simulated);
            foreach (var (name, status) in states)
                json.WriteString(name, $"{ValueText.Format(status.State)}: {status.Text}");
        });
    }

    public async Task MemberAsync(HttpContext context, string deviceName, string memberName, Gatekeeper gatekeeper)
    {
        var (device, member) = Find(deviceName, memberName);
        context.Allow(member is AttributeSpec ? ["GET", "PUT"] : ["POST"]);
        if (context.Request.Method is "GET" or "HEAD")
        {
            await ReadAsync(context, (AttributeSpec)member);
            return;
        }

        string origin = gatekeeper.AdmitChange(context);
        if (member is AttributeSpec { Write: null })
            context.Response.Headers.Allow = "GET";
        using var body = new StreamReader(context.Request.Body);
        catalogue.Set(
            device,
            member,
            Value(await body.ReadToEndAsync(context.RequestAborted), member, context.Request.HasJsonContentType()),
            origin
        );
        context.Response.StatusCode = 204;
    }

    private static void WriteValues(Utf8JsonWriter json, DeviceSpec device)
    {
        foreach (AttributeSpec attribute in device.Attributes.Where(IsSmall))
            json.Write(attribute.Id, attribute.Read().Value);
    }

    /// <summary>JSON, bare or as <c>{"value": …}</c>, or else plain text such as <c>10 ms</c>.</summary>
    private static string? Value(string body, Member member, bool declaredJson)
    {
        if (body.Trim().Length == 0 || (member.Kind == ValueKind.None && body.Trim() is "{}" or "true"))
            return member.Kind == ValueKind.Text && !declaredJson ? "" : null;
        try
        {
            JsonElement given = JsonElement.Parse(body, new JsonDocumentOptions { MaxDepth = 3 });
            return (
                given.ValueKind == JsonValueKind.Object && given.TryGetProperty("value", out JsonElement inner)
                    ? inner
                    : given
            ) switch
            {
                { ValueKind: JsonValueKind.String } text => text.GetString(),
                { ValueKind: JsonValueKind.Null } => null,
                { ValueKind: JsonValueKind.Object } => throw new InputException(
                    "An object must have the key value.",
                    Refusal.WrongType
                ),
                var other => other.GetRawText(),
            };
        }
        catch (Exception error) when (error is JsonException or InvalidOperationException)
        {
            return declaredJson ? throw new InputException("The body is not valid JSON.", Refusal.WrongType) : body;
        }
    }

    private (DeviceSpec Device, Member Member) Find(string device, string member)
    {
        try
        {
            return catalogue.Find(device, member);
        }
        catch (InputException unknown)
        {
            throw new ProblemException(404, unknown.Message);
        }
    }

    private Task ReadAsync(HttpContext context, AttributeSpec attribute)
    {
        Reading reading = attribute.Read();
        if (attribute.Kind == ValueKind.Map && context.Request.Headers.Accept == "application/octet-stream")
        {
            double[,] map = reading.Value as double[,] ?? new double[0, 0];
            (context.Response.Headers["X-Rows"], context.Response.Headers["X-Columns"]) = (
                $"{map.GetLength(0)}",
                $"{map.GetLength(1)}"
            );
            return SendCellsAsync(context, map);
        }

        return context.SendObjectAsync(json =>
        {
            json.Write("value", reading.Value);
            json.WriteString("unit", attribute.Unit);
            json.WriteString("quality", reading.Quality.ToString().ToLowerInvariant());
            json.Write("time", reading.Time);
            json.WriteBoolean("simulated", catalogue.Simulated);
        });
    }

    /// <summary>As little-endian doubles, in pieces, so that many readers of a large map cost no copies of it.</summary>
    private static async Task SendCellsAsync(HttpContext context, double[,] map)
    {
        const int Piece = 8192;
        (context.Response.ContentType, context.Response.ContentLength) = (
            "application/octet-stream",
            (long)map.Length * sizeof(double)
        );
        for (int at = 0; at < map.Length; at += Piece)
        {
            System.Buffers.BuffersExtensions.Write(
                context.Response.BodyWriter,
                MemoryMarshal.AsBytes(LiveMap.Flat(map).Slice(at, Math.Min(Piece, map.Length - at)))
            );
            await context.Response.BodyWriter.FlushAsync(context.RequestAborted);
        }
    }
}
