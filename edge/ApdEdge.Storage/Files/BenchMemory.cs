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
        WholeFile.Write(
            path,
            ValueJson.Object(
                json =>
                {
                    foreach (var (key, text) in all.Where(entry => entry.Value is not null))
                        json.WriteString(key, text);
                },
                indented: true
            )
        );
    }

    private Dictionary<string, string?> Read() =>
        File.Exists(path)
            ? JsonFields
                .Parse(UserFile.ReadSmall(path), path)
                .All.ToDictionary(entry => entry.Key, string? (entry) => entry.Value.ToString())
            : [];
}
