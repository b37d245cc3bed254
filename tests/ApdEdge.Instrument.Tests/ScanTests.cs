using System.Text.Json;
using ApdEdge.Physics;

namespace ApdEdge.Instrument.Tests;

public class ScanTests
{
    public static TheoryData<string, string, bool> Directions =>
        new MatrixOf(["0:4:1", "4:0:1"], ["10:12:1", "12:10:1"]);

    [Theory]
    [MemberData(nameof(Directions))]
    public async Task Each_value_stays_at_its_own_position(string x, string y, bool snake)
    {
        await using var watched = new WatchedBench();
        static long Signal(double x, double y) => (long)(10_000 * y + 1000 * x);
        watched.Counter.After = (_, window, _) =>
            Task.FromResult(window with { Clicks = Signal(watched.Stage.Position.XMm, watched.Stage.Position.YMm) });

        ScanJob job = await watched.Bench.ScanAsync(x, y, 1, snake);

        double[,] map = (double[,])watched.Bench.Read("scan/CountMap")!;
        Assert.Equal((3, 5), (map.GetLength(0), map.GetLength(1)));
        foreach (var (row, column) in Enumerable.Range(0, 15).Select(i => Math.DivRem(i, 5)))
            Assert.Equal(Signal(job.Maps.XMm[column], job.Maps.YMm[row]), map[row, column]);
        Assert.Equal(snake ? job.Maps.XMm[^1] : job.Maps.XMm[0], watched.Stage.Moves[5].XMm);
        watched.Bench.Export.Write(job.RunId, watched.Bench.Folder["out"]);
        Assert.All(CsvRow.Parse(File.ReadAllText(watched.Bench.Folder["out/points.csv"])), row =>
            Assert.Equal(Signal(row["x_mm"], row["y_mm"]), row["counts"])
        );
    }

    [Theory]
    [InlineData("abort", "aborted", "on request")]
    [InlineData("fault", "faulted", "cable")]
    [InlineData("shutdown", "interrupted", "stopped")]
    public async Task Stopping_after_7_of_15_points_keeps_them_and_says_why(string how, string state, string reason)
    {
        await using var watched = new WatchedBench();
        TestBench bench = watched.Bench;
        var reached = new TaskCompletionSource();
        watched.Counter.After = async (read, window, cancellation) =>
        {
            if (read == 7 && reached.TrySetResult())
                await (
                    how == "fault"
                        ? throw new BenchFaultException("The cable fell off.")
                        : Task.Delay(Timeout.Infinite, cancellation)
                );
            return window;
        };
        ScanJob job = bench.Start("0:4:1", "0:2:1", 1);
        await reached.Task;

        if (how == "abort")
            bench.Set("scan/Abort");
        await (how == "shutdown" ? Task.Run(bench.StopAsync) : bench.UntilAsync(() => job.Ended is not null));

        ScanResult result = bench.Export.Write(job.RunId, bench.Folder["out"]);
        JsonElement summary = JsonElement.Parse(File.ReadAllText(bench.Folder["out/summary.json"]));
        Assert.Equal(8, result.Maps.PhotonRate.Values.Cast<double>().Count(double.IsNaN));
        Assert.Equal((7, state), (summary.GetProperty("points").GetInt32(), summary.GetProperty("state").GetString()));
        Assert.Contains(reason, summary.GetProperty("reason").GetString());
        Assert.True(summary.GetProperty("ended").GetDateTime() >= summary.GetProperty("started").GetDateTime());
        Assert.Equal(8, watched.Stage.Moves.Count);
    }

    [Fact]
    public async Task Stalled_stage_is_a_fault_with_target_and_position_and_resume_finishes()
    {
        await using var watched = new WatchedBench();
        watched.Stage.Before = (move, target, _) => Task.FromResult(move == 3 ? target with { XMm = 2.5 } : target);
        ScanJob job = watched.Bench.Start("0:4:1", "0", 1);
        await watched.Bench.UntilAsync("scan", DeviceState.Fault);

        Assert.Contains("stalled at (2.5, 0) mm on its way to (3, 0) mm", (string)watched.Bench.Read("scan/Status")!);
        Assert.Equal(3, watched.Bench.Journal.Run(job.RunId).Points);

        watched.Bench.Set("scan/Resume");
        await watched.Bench.FinishAsync(job);
        Assert.Equal([0.0, 1, 2, 3, 4], watched.Bench.Journal.Points(job.RunId).Select(point => point.Reached.XMm));
    }

    [Theory]
    [InlineData(0, -1)]
    [InlineData(1, -1)]
    [InlineData(-1, 0)]
    [InlineData(-1, 2)]
    [InlineData(-1, 3)]
    [InlineData(-1, 4)]
    public async Task Pause_in_any_phase_gives_each_point_once_with_its_full_dwell(int inMove, int inWindow)
    {
        await using var undisturbed = new TestBench();
        await undisturbed.ScanAsync("5:8:1", "0", 3);
        await using var watched = new WatchedBench();
        async Task<T> PauseAt<T>(bool now, T value, CancellationToken cancellation)
        {
            if (now)
            {
                watched.Bench.Set("scan/Pause");
                await Task.Delay(Timeout.Infinite, cancellation);
            }
            return value;
        }
        watched.Stage.Before = (move, target, cancellation) => PauseAt(move == inMove, target, cancellation);
        watched.Counter.After = (read, window, cancellation) => PauseAt(read == inWindow, window, cancellation);

        ScanJob job = watched.Bench.Start("5:8:1", "0", 3);
        await watched.Bench.UntilAsync("scan", DeviceState.Standby);
        watched.Bench.Set("scan/Resume");
        await watched.Bench.FinishAsync(job);

        Assert.Equal(
            undisturbed.Journal.Points(1).Select(point => point.Samples),
            watched.Bench.Journal.Points(1).Select(point => point.Samples)
        );
    }

    [Fact]
    public async Task Scan_owns_the_bench_but_stop_is_never_refused()
    {
        await using var bench = new TestBench("Simulation:Speed=1");
        bench.Start();
        foreach (
            var (path, value) in new[]
            {
                ("stage/X", "1"),
                ("stage/Home", null),
                ("apd/Prescale", "20"),
                ("scan/Samples", "2"),
                ("scan/Start", null),
            }
        )
        {
            InputException refusal = Assert.Throws<InputException>(() => bench.Set(path, value));
            Assert.Equal(Refusal.Conflict, refusal.Refusal);
            Assert.Contains("scan 1 is running", refusal.Message);
        }
        bench.Set("stage/Stop");
        Assert.Equal(DeviceState.Standby, bench.Read("scan/State"));
        await bench.UntilAsync("stage", DeviceState.On);
    }

    [Theory]
    [InlineData("0:10:0.001", "0:10:0.001", "1,000,000")]
    [InlineData("0:30:1", "0", "from -25 to 25 mm, not 30")]
    public async Task Impossible_scan_is_refused_before_anything_moves_or_is_stored(string x, string y, string cause)
    {
        await using var watched = new WatchedBench();
        Assert.Contains(cause, Assert.Throws<InputException>(() => watched.Bench.Start(x, y)).Message);
        Assert.Empty(watched.Stage.Moves);
        Assert.Empty(watched.Bench.Journal.Runs());
    }

    [Fact]
    public async Task Samples_during_a_move_are_flagged_and_none_belongs_to_a_point()
    {
        await using var bench = new TestBench("Simulation:Speed=20 Detector:SampleTime=20ms");
        using Feed<Sample>.Subscription feed = bench.Host.Get<Acquisition>().Samples.Subscribe(100_000);
        bench.Set("apd/Start");
        bench.Set("stage/MoveTo", "7,0");
        await bench.UntilAsync("stage", DeviceState.On);
        ScanJob job = await bench.ScanAsync("0:6:3", "0", 2);

        Assert.True(
            await feed
                .Items.ReadAllAsync()
                .Take(feed.Items.Count)
                .AnyAsync(sample => sample.Result.Quality.HasFlag(Quality.Moving))
        );
        Assert.All(bench.Journal.Points(job.RunId), point => Assert.Equal(Quality.Ok, point.Total.Quality));
    }

    [Fact]
    public async Task Lost_counter_gives_a_fault_and_no_value()
    {
        await using var watched = new WatchedBench();
        watched.Counter.After = (read, window, _) =>
            read < 3 ? Task.FromResult(window) : throw new BenchFaultException("No trigger.");
        watched.Bench.Set("apd/Start");
        await watched.Bench.UntilAsync("apd", DeviceState.Fault);
        Assert.Null(watched.Bench.Read("apd/PhotonRate"));
    }

    [Fact]
    public async Task Jumping_wall_clock_changes_neither_rates_nor_the_order_of_runs()
    {
        await using var steady = new TestBench();
        await using var jumping = new TestBench(calendar: new JumpingCalendar());
        for (int run = 0; run < 3; run++)
            Assert.Equal(
                (await steady.ScanAsync("5:7:1", "0")).Maps.PhotonRate.Values,
                (await jumping.ScanAsync("5:7:1", "0")).Maps.PhotonRate.Values
            );
        Assert.Equal([3L, 2, 1], jumping.Journal.Runs().Select(run => run.Id));
    }

    private sealed class JumpingCalendar : TimeProvider
    {
        private int calls;

        public override DateTimeOffset GetUtcNow() =>
            base.GetUtcNow() + (calls++ == 0 ? TimeSpan.FromHours(3) : TimeSpan.FromMinutes(-10 * calls));
    }

    private sealed class MatrixOf : TheoryData<string, string, bool>
    {
        public MatrixOf(string[] xs, string[] ys)
        {
            foreach (var (x, y) in xs.SelectMany(x => ys.Select(y => (x, y))))
            {
                Add(x, y, true);
                Add(x, y, false);
            }
        }
    }
}
