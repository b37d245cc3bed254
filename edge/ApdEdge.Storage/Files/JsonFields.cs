using System.Text.Json;
using ApdEdge.Instrument;

namespace ApdEdge.Storage;

/// <summary>A JSON object that users may have typed. Its errors name the file and the key.</summary>
internal sealed class JsonFields
{
    private const int MaxKeysListed = 20;

    private static readonly JsonDocumentOptions Lenient = new()
    {
        CommentHandling = JsonCommentHandling.Skip,
        AllowTrailingCommas = true,
        MaxDepth = 16,
    };

    private readonly Dictionary<string, JsonElement> fields = new(StringComparer.OrdinalIgnoreCase);
    private readonly HashSet<string> asked = new(StringComparer.OrdinalIgnoreCase);
    private readonly string where;

    public JsonFields(JsonElement element, string where)
    {
        this.where = where;
        if (element.ValueKind != JsonValueKind.Object)
            throw new InputException($"{where} must be a JSON object, in braces.");
        foreach (JsonProperty field in element.EnumerateObject())
        {
            if (!fields.TryAdd(field.Name.Trim(), field.Value))
                throw new InputException($"{where} has the key {UserText.Quote(field.Name)} twice. Keep one.");
        }
    }

    public IReadOnlyDictionary<string, JsonElement> All => fields;

    public static JsonFields Parse(string text, string where)
    {
        if (string.IsNullOrWhiteSpace(text.Trim('\0')))
            throw new InputException($"{where} is empty.");
        try
        {
            return new JsonFields(JsonElement.Parse(text, Lenient), where);
        }
        catch (JsonException error)
        {
            // Its own message ends in the place, counted from 0.
            string cause = UserText.Printable(error.Message.Split(" LineNumber")[0]);
            string place = $"line {error.LineNumber + 1}, column {error.BytePositionInLine + 1}";
            throw new InputException($"{where} is not valid JSON at {place}: {cause}");
        }
        catch (InvalidOperationException)
        {
            throw new InputException($"{where} has a key that is not valid Unicode.");
        }
    }

    public JsonElement? Find(string key)
    {
        asked.Add(key);
        if (!fields.TryGetValue(key, out JsonElement value) || value.ValueKind == JsonValueKind.Null)
            return null;
        return value;
    }

    public double Number(string key, Dimension? dimension = null) =>
        OptionalNumber(key, dimension) ?? throw Missing(key);

    public double? OptionalNumber(string key, Dimension? dimension = null)
    {
        if (OptionalText(key) is not { } text)
            return null;
        dimension ??= Dimension.Number;
        return dimension.Parse(text, $"In {where}, {key}");
    }

    public string Text(string key) => OptionalText(key) ?? throw Missing(key);

    public string? OptionalText(string key) => Find(key)?.ToString();

    public bool Flag(string key) => Find(key)?.ValueKind == JsonValueKind.True;

    public JsonFields Object(string key) => OptionalObject(key) ?? throw Missing(key);

    public JsonFields? OptionalObject(string key) =>
        Find(key) is { } value ? new JsonFields(value, $"{key} of {where}") : null;

    public JsonElement[] Array(string key) =>
        Find(key) switch
        {
            null => throw Missing(key),
            { ValueKind: JsonValueKind.Array } list => [.. list.EnumerateArray()],
            _ => throw new InputException($"In {where}, {key} must be a list, in square brackets."),
        };

    public double[] Numbers(string key) =>
        [.. Array(key).Select(item => Dimension.Number.Parse(item.ToString(), $"In {where}, an item of {key}"))];

    /// <summary>Refuses a key that nobody asked for: a misspelt one would otherwise change results silently.</summary>
    public void RefuseOthers(params ReadOnlySpan<string> ignored)
    {
        asked.UnionWith(ignored.ToArray());
        string? unknown = fields.Keys.FirstOrDefault(key => !asked.Contains(key));
        if (unknown is null)
            return;
        string nearest = UserText.Nearest(unknown, asked);
        throw new InputException($"{where} has the unknown key {UserText.Quote(unknown)}. The nearest is {nearest}.");
    }

    private InputException Missing(string key)
    {
        string found = string.Join(", ", fields.Keys.Take(MaxKeysListed).DefaultIfEmpty("none"));
        return new($"{where} lacks the key {key}; it has {UserText.Printable(found)}.");
    }
}
