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
    public const string Problem = "application/problem+json";
    public const string Binary = "application/octet-stream";

    public static void Allow(this HttpContext context, params string[] methods)
    {
        string method = context.Request.Method == "HEAD" ? "GET" : context.Request.Method;
        if (methods.Contains(method))
            return;
        context.Response.Headers.Allow = string.Join(", ", methods);
        throw new ProblemException(405, $"Use {string.Join(" or ", methods)} here.");
    }

    public static Task SendAsync(this HttpContext context, string type, byte[] body)
    {
        context.Response.ContentType = type;
        context.Response.ContentLength = body.Length;
        return context.Response.Body.WriteAsync(body, context.RequestAborted).AsTask();
    }

    public static Task SendObjectAsync(this HttpContext context, Action<Utf8JsonWriter> fields) =>
        context.SendAsync(Json, ValueJson.Object(fields));

    public static async Task SendFileAsync(this HttpContext context, string name, Stream content)
    {
        await using (content)
        {
            context.Response.ContentLength = content.Length;
            context.Response.ContentType = TypeOf(name);
            await content.CopyToAsync(context.Response.Body, context.RequestAborted);
        }
    }

    public static Task SendProblemAsync(this HttpContext context, Exception error)
    {
        int status = StatusOf(error, context.Request.Method);
        bool isForUsers = status < 500 || error is BenchFaultException;
        string detail = isForUsers ? error.Message : "This is a fault in apd-edge; its log has more.";
        byte[] problem = ValueJson.Object(json =>
        {
            json.WriteString("title", ReasonPhrases.GetReasonPhrase(status));
            json.WriteNumber("status", status);
            json.WriteString("detail", detail);
        });
        context.Response.StatusCode = status;
        return context.SendAsync(Problem, problem);
    }

    private static string TypeOf(string fileName) =>
        Path.GetExtension(fileName) switch
        {
            ".html" => "text/html; charset=utf-8",
            ".js" => "text/javascript; charset=utf-8",
            ".css" => "text/css; charset=utf-8",
            ".csv" => "text/csv; charset=utf-8",
            ".svg" => "image/svg+xml",
            ".png" => "image/png",
            ".json" => Json,
            _ => Binary,
        };

    private static int StatusOf(Exception error, string method) =>
        error switch
        {
            ProblemException problem => problem.Status,
            BadHttpRequestException bad => bad.StatusCode,
            InputException { Refusal: Refusal.UnknownName } when method is "GET" or "HEAD" => 404,
            InputException { Refusal: Refusal.ReadOnly } => 405,
            InputException { Refusal: Refusal.Conflict } => 409,
            InputException => 400,
            _ => 500,
        };
}
