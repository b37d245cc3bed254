using ApdEdge.Instrument;
using Microsoft.Data.Sqlite;

namespace ApdEdge.Storage;

/// <summary>Points to and from the rows of the <c>points</c> table.</summary>
internal static class PointRows
{
    public const string Select = $"SELECT {Columns} FROM points";
    public const string Insert = $"INSERT INTO points ({Columns}) VALUES ($0, $1, $2, $3, $4, $5, $6, $7, $8, $9)";

    private const string Columns = "sequence, run, ordinal, map_column, map_row, x_mm, y_mm, time, bench_s, samples";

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
            WindowJson.ToText(point.Samples),
        ];

    public static StoredPoint Read(SqliteDataReader row)
    {
        var point = new RawPoint(
            Ordinal: row.GetInt32(2),
            new Cell(Column: row.GetInt32(3), Row: row.GetInt32(4)),
            new Position(XMm: row.RealOrNaN(5), YMm: row.RealOrNaN(6)),
            Time: DateTimeOffset.Parse(row.GetString(7)),
            BenchSeconds: row.RealOrNaN(8),
            Samples: WindowJson.Parse(row.GetString(9))
        );
        return new StoredPoint(Sequence: row.GetInt64(0), RunId: row.GetInt64(1), point);
    }

    public static string Stamp(DateTimeOffset time) => time.UtcDateTime.ToString("O");
}
