using ApdEdge.Instrument;
using ApdEdge.Physics;
using Microsoft.Data.Sqlite;

namespace ApdEdge.Storage;

/// <summary>The folder that the command line chose for a run's files, and whether they were all written.</summary>
internal readonly record struct Delivery(string? Folder, bool Exported);

/// <summary>The journal in a data directory. One program owns it and writes; any number may read beside it.</summary>
internal sealed class SqliteJournal : IJournal, IDisposable
{
    /// <summary>Points are read in pages of at most so many, and of about so many samples.</summary>
    private const int PointsInPage = 500;
    private const int SamplesInPage = 20_000;

    private const string MarkCutOffRuns = """
        UPDATE runs SET state = 'interrupted', reason = 'The program was killed, or the power failed.',
            ended = coalesce((SELECT time FROM points WHERE run = id ORDER BY ordinal DESC LIMIT 1), started)
        WHERE state = 'running'
        """;

    private readonly JournalDatabase writer;

    /// <summary>A connection of its own, so that an export never holds up a scan.</summary>
    private readonly JournalDatabase reader;

    private readonly DataLock? ownership;
    private readonly string directory;
    private readonly TimeProvider calendar;
    private readonly string selectScans;
    private long lastSequence;

    private SqliteJournal(
        string directory,
        JournalDatabase writer,
        JournalDatabase reader,
        DataLock? ownership,
        TimeProvider calendar
    )
    {
        this.directory = directory;
        this.writer = writer;
        this.reader = reader;
        this.ownership = ownership;
        this.calendar = calendar;
        // A reader leaves a journal of format 1 as it is.
        string heldAndFlags = reader.Format == 1 ? "0, NULL" : "held, flags";
        selectScans =
            $"SELECT id, header, state, reason, started, ended, points, {heldAndFlags} FROM runs WHERE kind = 'scan'";
        lastSequence = reader.Number("SELECT max(sequence) FROM points") ?? 0;
        Calibrations = new CalibrationJournal(this, writer, reader);
    }

    public ICalibrationJournal Calibrations { get; }

    public long LastSequence => Interlocked.Read(ref lastSequence);

    public long NextRunId => (reader.Number("SELECT seq FROM sqlite_sequence WHERE name = 'runs'") ?? 0) + 1;

    /// <summary>
    /// Stored with the next run that begins, so that no kill can part a run from the folder chosen for it.
    /// </summary>
    public string? NextFolder { get; set; }

    public static string PathIn(string directory) => Path.Combine(directory, "journal.db");

    /// <summary>Opens the journal to write. A run that it finds running was cut off, and becomes interrupted.</summary>
    public static SqliteJournal Own(string directory, TimeProvider? calendar = null)
    {
        var ownership = DataLock.Take(directory);
        JournalDatabase? writer = null;
        JournalDatabase? reader = null;
        try
        {
            writer = JournalDatabase.ToWrite(PathIn(directory));
            writer.Execute(MarkCutOffRuns);
            reader = JournalDatabase.ToRead(PathIn(directory));
            return new SqliteJournal(directory, writer, reader, ownership, calendar ?? TimeProvider.System);
        }
        catch
        {
            reader?.Dispose();
            writer?.Dispose();
            ownership.Dispose();
            throw;
        }
    }

    /// <summary>Opens the journal to read; null if nothing was ever stored here.</summary>
    public static SqliteJournal? Read(string directory)
    {
        if (!File.Exists(PathIn(directory)))
            return null;
        var database = JournalDatabase.ToRead(PathIn(directory));
        if (database.Format > 0)
            return new SqliteJournal(directory, database, database, ownership: null, TimeProvider.System);
        database.Dispose();
        return null;
    }

    public ScanRun Begin(ScanHeader header) => Run(Insert("scan", HeaderJson.ToText(header)));

    /// <summary>Adds a running run of either kind, and returns its id.</summary>
    public long Insert(string kind, string header)
    {
        const string Sql =
            "INSERT INTO runs (kind, header, state, started, folder, flags) "
            + "VALUES ($0, $1, 'running', $2, $3, 0) RETURNING id";
        long? id = null;
        writer.InTransaction(() => id = writer.Number(Sql, kind, header, Now(), NextFolder));
        NextFolder = null;
        return id!.Value;
    }

    public void Append(long runId, IReadOnlyList<RawPoint> points, Quality flags = Quality.Ok)
    {
        long first = LastSequence + 1;
        writer.InTransaction(() =>
        {
            for (int i = 0; i < points.Count; i++)
                writer.Execute(PointRows.Insert, PointRows.Values(first + i, runId, points[i]));
            writer.Execute(
                "UPDATE runs SET points = points + $1, flags = $2 WHERE id = $0",
                runId,
                points.Count,
                (int)flags
            );
        });
        Interlocked.Add(ref lastSequence, points.Count);
    }

    public void SetState(long runId, RunState state, string? reason)
    {
        string? ended = state == RunState.Running ? null : Now();
        writer.Execute(
            "UPDATE runs SET state = $1, reason = $2, ended = $3 WHERE id = $0",
            runId,
            state.ToText(),
            reason,
            ended
        );
    }

    public void SetHeld(long runId, bool held) =>
        writer.Execute("UPDATE runs SET held = $1 WHERE id = $0", runId, held);

    public ScanRun Run(long id) =>
        reader.Query(ReadRun, $"{selectScans} AND id = $0", id).FirstOrDefault()
        ?? throw new InputException(
            $"There is no run {id}. `apd-edge runs list` shows those there are.",
            Refusal.UnknownName
        );

    public IReadOnlyList<ScanRun> Runs(long before = long.MaxValue, int limit = int.MaxValue) =>
        reader.Query(ReadRun, $"{selectScans} AND id < $0 ORDER BY id DESC LIMIT $1", before, limit);

    public IReadOnlyList<ScanRun> Series(long id) =>
        reader.Query(ReadRun, $"{selectScans} AND id >= $0 AND header ->> 'series' = $0 ORDER BY id", id);

    public IEnumerable<RawPoint> Points(long runId)
    {
        const string Sql = $"{PointRows.Select} WHERE run = $0 AND ordinal >= $1 ORDER BY ordinal LIMIT $2";
        int pageSize = Math.Clamp(SamplesInPage / Run(runId).Header.Plan.Samples, 1, PointsInPage);
        int next = 0;
        while (true)
        {
            List<StoredPoint> page = reader.Query(PointRows.Read, Sql, runId, next, pageSize);
            foreach (StoredPoint stored in page)
                yield return stored.Point;
            if (page.Count < pageSize)
                yield break;
            next = page[^1].Point.Ordinal + 1;
        }
    }

    public IReadOnlyList<StoredPoint> PointsAfter(long sequence, int limit) =>
        reader.Query(
            PointRows.Read,
            $"{PointRows.Select} WHERE sequence > $0 ORDER BY sequence LIMIT $1",
            sequence,
            limit
        );

    public long? Bookmark(string consumer) =>
        reader.Number("SELECT sequence FROM bookmarks WHERE consumer = $0", consumer);

    public void SetBookmark(string consumer, long sequence) =>
        writer.Execute("INSERT OR REPLACE INTO bookmarks VALUES ($0, $1)", consumer, sequence);

    public Delivery DeliveryOf(long runId) =>
        reader
            .Query(
                row => new Delivery(row.OptionalText(0), row.GetBoolean(1)),
                "SELECT folder, exported FROM runs WHERE id = $0",
                runId
            )
            .Single();

    public void SetDelivery(long runId, Delivery delivery) =>
        writer.Execute(
            "UPDATE runs SET folder = $1, exported = $2 WHERE id = $0",
            runId,
            delivery.Folder,
            delivery.Exported
        );

    public void Dispose()
    {
        if (reader != writer)
            reader.Dispose();
        writer.Dispose();
        ownership?.Dispose();
    }

    /// <summary>To a reader, a run that is marked running with no program behind it was cut off.</summary>
    public RunState StateOf(string stored)
    {
        RunState state = Enum.Parse<RunState>(stored, ignoreCase: true);
        bool cutOff = state == RunState.Running && ownership is null && !DataLock.IsTaken(directory);
        return cutOff ? RunState.Interrupted : state;
    }

    private string Now() => PointRows.Stamp(calendar.GetUtcNow());

    private ScanRun ReadRun(SqliteDataReader row)
    {
        long id = row.GetInt64(0);
        return new ScanRun(
            id,
            HeaderJson.Parse(row.GetString(1), $"run {id} of the journal"),
            StateOf(row.GetString(2)),
            Reason: row.OptionalText(3),
            Started: DateTimeOffset.Parse(row.GetString(4)),
            Ended: row.OptionalText(5) is { } ended ? DateTimeOffset.Parse(ended) : null,
            Points: row.GetInt32(6)
        )
        {
            Held = row.GetBoolean(7),
            Flags = (Quality?)row.OptionalNumber(8),
        };
    }
}
