using System.Text.Json;
using ApdEdge.Instrument;
using ApdEdge.Wire;

namespace ApdEdge.Storage;

/// <summary><c>remembered.json</c> in the data directory: an object of texts.</summary>
internal sealed class BenchMemory(string dataDirectory) : IBenchMemory
{
    private readonly string path = Path.Combine(dataDirectory, "remembered.json");

    public string? Recall(string what) => Read().GetValueOrDefault(what);

    public void Remember(string what, string? value)
    {
        Dictionary<string, string?> all = Read();
        all[what] = value;
        WholeFile.PrepareFolder(dataDirectory);
        WholeFile.Write(path, ValueJson.Object(json => WriteTexts(json, all), indented: true));
    }

    private static void WriteTexts(Utf8JsonWriter json, Dictionary<string, string?> all)
    {
        foreach (var (key, text) in all)
        {
            if (text is not null)
                json.WriteString(key, text);
        }
    }

    private Dictionary<string, string?> Read()
    {
        if (!File.Exists(path))
            return [];
        JsonFields fields = JsonFields.Parse(UserFile.ReadSmall(path), path);
        return fields.All.ToDictionary(entry => entry.Key, string? (entry) => entry.Value.ToString());
    }
}
