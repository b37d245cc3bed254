using System.Text.Json;
using ApdEdge.Instrument;

namespace ApdEdge.Web;

/// <summary>
/// The value in a request's body: JSON, bare or as <c>{"value": …}</c>, or else plain text such as <c>10 ms</c>.
/// </summary>
internal static class RequestValue
{
    private static readonly JsonDocumentOptions Shallow = new() { MaxDepth = 3 };

    /// <summary>The value as text for the catalogue; null for none.</summary>
    public static string? Parse(string body, ValueKind kind, bool declaredJson)
    {
        string trimmed = body.Trim();
        if (trimmed.Length == 0)
            return kind == ValueKind.Text && !declaredJson ? "" : null;
        if (kind == ValueKind.None && trimmed is "{}" or "true")
            return null;
        try
        {
            return FromJson(body);
        }
        catch (Exception error) when (error is JsonException or InvalidOperationException)
        {
            if (declaredJson)
                throw new InputException("The body is not valid JSON.", Refusal.WrongType);
            return body;
        }
    }

    private static string? FromJson(string body)
    {
        JsonElement value = JsonElement.Parse(body, Shallow);
        if (value.ValueKind == JsonValueKind.Object && value.TryGetProperty("value", out JsonElement inner))
            value = inner;
        return value.ValueKind switch
        {
            JsonValueKind.String => value.GetString(),
            JsonValueKind.Null => null,
            JsonValueKind.Object => throw new InputException("An object must have the key value.", Refusal.WrongType),
            _ => value.GetRawText(),
        };
    }
}
