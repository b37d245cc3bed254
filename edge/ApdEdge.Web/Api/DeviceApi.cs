using System.Buffers;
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
    private const int CellsPerPiece = 8192;

    /// <summary>
    /// Maps and the axes that go with them may have a million cells, and are only sent when asked for by name.
    /// </summary>
    public static bool IsSmall(AttributeSpec attribute) => attribute.Kind is not (ValueKind.Map or ValueKind.Reals);

    public Task AllAsync(HttpContext context) =>
        context.SendObjectAsync(json =>
        {
            json.WriteString("name", benchName);
            json.WriteString("version", Product.Version);
            WriteLabels(json);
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

            // The detector has attributes of these names.
            if (name != "apd")
                WriteLabels(json);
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
            WriteLabels(json);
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
        using var reader = new StreamReader(context.Request.Body);
        string body = await reader.ReadToEndAsync(context.RequestAborted);
        string? value = RequestValue.Parse(body, member.Kind, context.Request.HasJsonContentType());
        catalogue.Set(device, member, value, origin);
        context.Response.StatusCode = 204;
    }

    private static void WriteValues(Utf8JsonWriter json, DeviceSpec device)
    {
        foreach (AttributeSpec attribute in device.Attributes.Where(IsSmall))
            json.Write(attribute.Id, attribute.Read().Value);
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
        if (attribute.Kind == ValueKind.Map && context.Request.Headers.Accept == Replies.Binary)
        {
            double[,] map = reading.Value as double[,] ?? new double[0, 0];
            return SendCellsAsync(context, map);
        }

        return context.SendObjectAsync(json =>
        {
            json.Write("value", reading.Value);
            json.WriteString("unit", attribute.Unit);
            json.WriteString("quality", reading.Quality.ToString().ToLowerInvariant());
            json.Write("time", reading.Time);
            WriteLabels(json);
        });
    }

    /// <summary>
    /// As little-endian doubles, in pieces, so that many readers of a large map cost no copies of it.
    /// </summary>
    private static async Task SendCellsAsync(HttpContext context, double[,] map)
    {
        HttpResponse response = context.Response;
        response.Headers["X-Rows"] = $"{map.GetLength(0)}";
        response.Headers["X-Columns"] = $"{map.GetLength(1)}";
        response.ContentType = Replies.Binary;
        response.ContentLength = (long)map.Length * sizeof(double);
        for (int start = 0; start < map.Length; start += CellsPerPiece)
        {
            int count = Math.Min(CellsPerPiece, map.Length - start);
            ReadOnlySpan<double> piece = LiveMap.Flat(map).Slice(start, count);
            response.BodyWriter.Write(MemoryMarshal.AsBytes(piece));
            await response.BodyWriter.FlushAsync(context.RequestAborted);
        }
    }

    private void WriteLabels(Utf8JsonWriter json)
    {
        json.WriteBoolean("simulated", catalogue.Provenance.Simulated);
        json.WriteBoolean("recorded", catalogue.Provenance.Recorded);
    }
}
