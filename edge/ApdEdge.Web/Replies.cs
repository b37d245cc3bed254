using System.Text.Json;
using ApdEdge.Instrument;
using ApdEdge.Wire;
using Microsoft.AspNetCore.Http;
using Microsoft.AspNetCore.WebUtilities;

namespace ApdEdge.Web;

/// <summary>A request that is refused for a reason of HTTP's own.</summary>
internal sealed class ProblemException(int status, string message) : Exception(message)
{
    public int Status => status;
}

/// <summary>The forms that answers take. Errors are problem details (RFC 9457).</summary>
internal static class Replies
{
    public const string Json = "application/json";

    public static void Allow(this HttpContext context, params string[] methods)
    {
        if (methods.Contains(context.Request.Method == "HEAD" ? "GET" : context.Request.Method))
            return;
        context.Response.Headers.Allow = string.Join(", ", methods);
        throw new ProblemException(405, $"Use {string.Join(" or ", methods)} here.");
    }

    public static Task SendAsync(this HttpContext context, string type, byte[] body)
    {
        (context.Response.ContentType, context.Response.ContentLength) = (type, body.Length);
        return context.Response.Body.WriteAsync(body, context.RequestAborted).AsTask();
    }

    public static Task SendObjectAsync(this HttpContext context, Action<Utf8JsonWriter> fields, string type = Json) =>
        context.SendAsync(type, ValueJson.Object(fields));

    public static async Task SendFileAsync(this HttpContext context, string name, Stream content)
    {
        await using (content)
        {
            context.Response.ContentLength = content.Length;
            context.Response.ContentType = Path.GetExtension(name) switch
            {
                ".html" => "text/html; charset=utf-8",
                ".js" => "text/javascript; charset=utf-8",
                ".css" => "text/css; charset=utf-8",
                ".csv" => "text/csv; charset=utf-8",
                ".svg" => "image/svg+xml",
                ".png" => "image/png",
                ".json" => Json,
                _ => "application/octet-stream",
            };
            await content.CopyToAsync(context.Response.Body, context.RequestAborted);
        }
    }

    public static Task SendProblemAsync(this HttpContext context, Exception error)
    {
        int status = context.Response.StatusCode = error switch
        {
            ProblemException problem => problem.Status,
            BadHttpRequestException bad => bad.StatusCode,
            InputException { Refusal: Refusal.UnknownName } when context.Request.Method is "GET" or "HEAD" => 404,
            InputException { Refusal: Refusal.ReadOnly } => 405,
            InputException { Refusal: Refusal.Conflict } => 409,
            InputException => 400,
            _ => 500,
        };
        return context.SendObjectAsync(
            json =>
            {
                json.WriteString("title", ReasonPhrases.GetReasonPhrase(status));
                json.WriteNumber("status", status);
                json.WriteString(
                    "detail",
                    status < 500 || error is BenchFaultException
                        ? error.Message
                        : "This is a fault in apd-edge; its log has more."
                );
            },
            "application/problem+json"
        );
    }
}
