using ApdEdge.Physics;

namespace ApdEdge.TestKit;

/// <summary>The reference values in tests/vectors, which come from an independent implementation.</summary>
public static class Vectors
{
    public static Calibration TwoTraps { get; } =
        new()
        {
            Name = "two-traps",
            DarkProbability = 1.2e-4,
            Efficiency = 0.17,
            Traps = [new(60e-9, 200e-9), new(70e-9, 2500e-9)],
        };

    public static Calibration Calibration(string name) =>
        BuiltInCalibrations.Find(name) ?? (name == TwoTraps.Name ? TwoTraps : throw new ArgumentException(name));

    public static string PathOf(string file) => Repository.PathOf($"tests/vectors/{file}");

    public static List<SweepPoint> Sweep(string file) =>
        Read(file)
            .ConvertAll(row => new SweepPoint(
                row["gate_frequency_hz"],
                row["mean_photon_number"],
                row["counts"],
                row["gate_frequency_hz"] * row["sample_time_s"]
            ));

    public static List<CsvRow> Read(string file) => CsvRow.Parse(File.ReadAllText(PathOf(file)));
}

/// <summary>A row of a plain CSV file with no quoting, read without the product's reader.</summary>
public sealed class CsvRow(Dictionary<string, string> cells)
{
    public double this[string column] => double.Parse(cells[column]);

    public string Text(string column) => cells[column];

    public static List<CsvRow> Parse(string text)
    {
        string[][] lines = [.. text.Split('\n', StringSplitOptions.RemoveEmptyEntries).Select(line => line.Split(','))];
        return [.. lines.Skip(1).Select(line => new CsvRow(lines[0].Zip(line).ToDictionary()))];
    }
}
