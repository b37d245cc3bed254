using ApdEdge.Instrument;
using ApdEdge.Physics;
using Microsoft.Data.Sqlite;

namespace ApdEdge.Storage.Tests;

public sealed class JournalTests : IDisposable
{
    private static readonly ScanHeader Header = new(
        "µ 'x'",
        ScanPlan.Default,
        new(90e6, 15, 0),
        1,
        BuiltInCalibrations.Id201At20,
        new Conditions(new(Nature.Simulated, Nature.Simulated, Nature.Simulated)),
        new Dictionary<string, string>()
    );

    private readonly ScratchFolder folder = new();

    public void Dispose() => folder.Dispose();

    [Fact]
    public void Run_left_running_is_interrupted_and_keeps_its_points()
    {
        using (SqliteJournal first = SqliteJournal.Own(folder.Root))
        {
            first.Append(first.Begin(Header).Id, [.. Enumerable.Range(0, 1234).Select(Point)]);
            using SqliteJournal beside = SqliteJournal.Read(folder.Root)!;
            Assert.Equal(RunState.Running, beside.Run(1).State);
        }
        using SqliteJournal second = SqliteJournal.Own(folder.Root);
        Assert.Equal(
            (RunState.Interrupted, "µ 'x'", 1234),
            (second.Run(1).State, second.Run(1).Header.Name, second.LastSequence)
        );
        Assert.Equal(
            Enumerable.Range(0, 1234).Select(i => Point(i).Total),
            second.Points(1).Select(point => point.Total)
        );
    }

    [Fact]
    public void Batch_with_a_doubled_point_is_refused_whole()
    {
        using SqliteJournal journal = SqliteJournal.Own(folder.Root);
        journal.Append(journal.Begin(Header).Id, [Point(0)]);
        Assert.Throws<BenchFaultException>(() => journal.Append(1, [Point(1), Point(0)]));
        journal.Append(1, [Point(1)]);
        Assert.Equal([1L, 2], journal.PointsAfter(0, 10).Select(point => point.Sequence));
    }

    [Fact]
    public void Window_comes_back_with_all_its_fields()
    {
        var window = new CountWindow(600, 3, Quality.StrayPulses)
        {
            FirstGate = 1200,
            QuietGates = 400,
            QuietClicks = 2,
            Strays = 9,
            ShortestGap = 1,
            MeasuredSeconds = 1.0001e-4,
            PulsesLost = true,
            StageMoved = true,
        };
        CountWindow read = WindowJson.Parse(WindowJson.ToText([window with { ClickGates = [7, 8, 599] }])).Single();
        Assert.Equal([7, 8, 599], read.ClickGates!);
        Assert.Equal(window, read with { ClickGates = null });
    }

    [Fact]
    public void Window_with_a_field_of_a_later_version_is_read() =>
        Assert.Equal(
            [new CountWindow(600, 3)],
            WindowJson.Parse("""[{"gates":600,"second_channel":{"clicks":[1]},"clicks":3}]""")
        );

    [Fact]
    public void Second_owner_is_refused()
    {
        using SqliteJournal first = SqliteJournal.Own(folder.Root);
        Assert.Contains(
            "Another apd-edge",
            Assert.Throws<BenchFaultException>(() => SqliteJournal.Own(folder.Root)).Message
        );
    }

    [Fact]
    public void Newer_format_is_refused()
    {
        SqliteJournal.Own(folder.Root).Dispose();
        using (var connection = new SqliteConnection($"Data Source={SqliteJournal.PathIn(folder.Root)};Pooling=false"))
        {
            connection.Open();
            new SqliteCommand("PRAGMA user_version = 99", connection).ExecuteNonQuery();
        }
        Assert.Contains("format 99", Assert.Throws<BenchFaultException>(() => SqliteJournal.Own(folder.Root)).Message);
    }

    [Fact]
    public void Foreign_file_is_refused_and_left_alone()
    {
        string text = new('x', 5000);
        File.WriteAllText(SqliteJournal.PathIn(folder.Root), text);
        Assert.Contains("damaged", Assert.Throws<BenchFaultException>(() => SqliteJournal.Own(folder.Root)).Message);
        Assert.Equal(text, File.ReadAllText(SqliteJournal.PathIn(folder.Root)));
    }

    private static RawPoint Point(int ordinal) =>
        new(
            ordinal,
            new(ordinal % 12, 0),
            new(1, 2),
            DateTimeOffset.UnixEpoch,
            1,
            [new(6_000_000, ordinal), new(6_000_000, 5, Quality.Moving)]
        );
}
