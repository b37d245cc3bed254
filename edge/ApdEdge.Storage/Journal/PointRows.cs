using System.Text;
using System.Text.Json;
using ApdEdge.Instrument;
using ApdEdge.Physics;
using Microsoft.Data.Sqlite;

namespace ApdEdge.Storage;

/// <summary>Points to and from the rows of the <c>points</c> table. docs/files.md gives the JSON of the samples.</summary>
internal static class PointRows
{
    public const string Columns = "sequence, run, ordinal, map_column, map_row, x_mm, y_mm, time, bench_s, samples";

    public static object?[] Values(long sequence, long runId, RawPoint point) =>
        [
            sequence,
            runId,
            point.Ordinal,
            point.Cell.Column,
            point.Cell.Row,
            point.Reached.XMm,
            point.Reached.YMm,
            Stamp(point.Time),
            point.BenchSeconds,
            SamplesText(point.Samples),
        ];

    public static StoredPoint Read(SqliteDataReader row)
    {
        double Real(int column) => row.IsDBNull(column) ? double.NaN : row.GetDouble(column);
        return new StoredPoint(
            row.GetInt64(0),
            row.GetInt64(1),
            new RawPoint(
                row.GetInt32(2),
                new Cell(row.GetInt32(3), row.GetInt32(4)),
                new Position(Real(5), Real(6)),
                DateTimeOffset.Parse(row.GetString(7)),
                Real(8),
                ReadSamples(row.GetString(9))
            )
        );
    }

    public static CountWindow[] ReadSamples(string text) =>
        [
            .. JsonSerializer
                .Deserialize<long[][]>(text)!
                .Select(sample => new CountWindow(sample[0], sample[1], (Quality)sample[2])
                {
                    QuietGates = sample.ElementAtOrDefault(3),
                    QuietClicks = sample.ElementAtOrDefault(4),
                }),
        ];

    public static string Stamp(DateTimeOffset time) => time.UtcDateTime.ToString("O");

    public static string SamplesText(CountWindow[] samples)
    {
        var text = new StringBuilder("[");
        foreach (CountWindow sample in samples)
            text.Append($"[{sample.Gates},{sample.Clicks},{(int)sample.Quality}")
                .Append(sample.QuietGates > 0 ? $",{sample.QuietGates},{sample.QuietClicks}]," : "],");
        text[^1] = ']';
        return text.ToString();
    }
}
