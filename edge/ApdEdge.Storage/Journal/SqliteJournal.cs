using ApdEdge.Instrument;
using Microsoft.Data.Sqlite;

namespace ApdEdge.Storage;

/// <summary>The journal in a data directory. One program owns it and writes; any number may read beside it.</summary>
internal sealed class SqliteJournal : IJournal, IDisposable
{
    private const string Scans =
        "SELECT id, header, state, reason, started, ended, points FROM runs WHERE kind = 'scan'";

    private readonly JournalDatabase writer;

    /// <summary>A connection of its own, so that an export never holds up a scan.</summary>
    private readonly JournalDatabase reader;

    private readonly DataLock? ownership;
    private readonly string directory;
    private readonly TimeProvider calendar;
    private long lastSequence;

    private SqliteJournal(string directory, DataLock? ownership, TimeProvider calendar)
    {
        (this.directory, this.ownership, this.calendar) = (directory, ownership, calendar);
        writer = ownership is null
            ? JournalDatabase.ToRead(PathIn(directory))
            : new JournalDatabase(PathIn(directory), create: true);
        reader = ownership is null ? writer : new JournalDatabase(PathIn(directory), create: false);
        lastSequence = reader.HasSchema ? reader.Number("SELECT max(sequence) FROM points") ?? 0 : 0;
        Calibrations = new CalibrationJournal(this, writer, reader);
    }

    public ICalibrationJournal Calibrations { get; }

    public long LastSequence => Interlocked.Read(ref lastSequence);

    public long NextRunId => (reader.Number("SELECT seq FROM sqlite_sequence WHERE name = 'runs'") ?? 0) + 1;

    /// <summary>Stored with the next run that begins, so that no kill can part a run from the folder chosen for it.</summary>
    public string? NextFolder { get; set; }

    public static string PathIn(string directory) => Path.Combine(directory, "journal.db");

    /// <summary>Opens the journal to write. A run that it finds running was cut off, and becomes interrupted.</summary>
    public static SqliteJournal Own(string directory, TimeProvider? calendar = null)
    {
        var ownership = DataLock.Take(directory);
        SqliteJournal? journal = null;
        try
        {
            journal = new SqliteJournal(directory, ownership, calendar ?? TimeProvider.System);
            journal.writer.Execute(
                """
                UPDATE runs SET state = 'interrupted', reason = 'The program was killed, or the power failed.',
                    ended = coalesce((SELECT time FROM points WHERE run = id ORDER BY ordinal DESC LIMIT 1), started)
                WHERE state = 'running'
                """
            );
            return journal;
        }
        catch
        {
            journal?.Dispose();
            ownership.Dispose();
            throw;
        }
    }

    /// <summary>Opens the journal to read; null if nothing was ever stored here.</summary>
    public static SqliteJournal? Read(string directory)
    {
        SqliteJournal? journal = File.Exists(PathIn(directory)) ? new(directory, null, TimeProvider.System) : null;
        if (journal?.reader.HasSchema != false)
            return journal;
        journal.Dispose();
        return null;
    }

    public ScanRun Begin(ScanHeader header) => Run(Insert("scan", HeaderJson.ToText(header)));

    /// <summary>Adds a running run of either kind, and returns its id.</summary>
    public long Insert(string kind, string header)
    {
        long id = 0;
        writer.InTransaction(() =>
            id = writer
                .Number(
                    "INSERT INTO runs (kind, header, state, started, folder) VALUES ($0, $1, 'running', $2, $3) RETURNING id",
                    kind,
                    header,
                    Now(),
                    NextFolder
                )!
                .Value
        );
        NextFolder = null;
        return id;
    }

    public void Append(long runId, IReadOnlyList<RawPoint> points)
    {
        long sequence = LastSequence;
        writer.InTransaction(() =>
        {
            foreach (RawPoint point in points)
                writer.Execute(
                    $"INSERT INTO points ({PointRows.Columns}) VALUES ($0, $1, $2, $3, $4, $5, $6, $7, $8, $9)",
                    PointRows.Values(++sequence, runId, point)
                );
            writer.Execute("UPDATE runs SET points = points + $1 WHERE id = $0", runId, points.Count);
        });
        Interlocked.Exchange(ref lastSequence, sequence);
    }

    public void SetState(long runId, RunState state, string? reason) =>
        writer.Execute(
            "UPDATE runs SET state = $1, reason = $2, ended = $3 WHERE id = $0",
            runId,
            state.ToText(),
            reason,
            state == RunState.Running ? null : Now()
        );

    public ScanRun Run(long id) =>
        reader.Query(ReadRun, $"{Scans} AND id = $0", id).FirstOrDefault()
        ?? throw new InputException(
            $"There is no run {id}. `apd-edge runs list` shows those there are.",
            Refusal.UnknownName
        );

    public IReadOnlyList<ScanRun> Runs(long before = long.MaxValue, int limit = int.MaxValue) =>
        reader.Query(ReadRun, $"{Scans} AND id < $0 ORDER BY id DESC LIMIT $1", before, limit);

    public IReadOnlyList<ScanRun> Series(long id) =>
        reader.Query(ReadRun, $"{Scans} AND id >= $0 AND header ->> 'series' = $0 ORDER BY id", id);

    public IEnumerable<RawPoint> Points(long runId)
    {
        int page = Math.Clamp(20_000 / Run(runId).Header.Plan.Samples, 1, 500);
        for (int next = 0; ; )
        {
            List<StoredPoint> points = reader.Query(
                PointRows.Read,
                $"SELECT {PointRows.Columns} FROM points WHERE run = $0 AND ordinal >= $1 ORDER BY ordinal LIMIT $2",
                runId,
                next,
                page
            );
            foreach (StoredPoint stored in points)
                yield return stored.Point;
            if (points.Count < page)
                yield break;
            next = points[^1].Point.Ordinal + 1;
        }
    }

    public IReadOnlyList<StoredPoint> PointsAfter(long sequence, int limit) =>
        reader.Query(
            PointRows.Read,
            $"SELECT {PointRows.Columns} FROM points WHERE sequence > $0 ORDER BY sequence LIMIT $1",
            sequence,
            limit
        );

    public long? Bookmark(string consumer) =>
        reader.Number("SELECT sequence FROM bookmarks WHERE consumer = $0", consumer);

    public void SetBookmark(string consumer, long sequence) =>
        writer.Execute("INSERT OR REPLACE INTO bookmarks VALUES ($0, $1)", consumer, sequence);

    /// <summary>The folder that the command line chose for a run's files, and whether they were all written.</summary>
    public (string? Folder, bool Exported) Delivery(long runId) =>
        reader
            .Query(
                row => (row.IsDBNull(0) ? null : row.GetString(0), row.GetBoolean(1)),
                "SELECT folder, exported FROM runs WHERE id = $0",
                runId
            )
            .Single();

    public void SetDelivery(long runId, string folder, bool exported) =>
        writer.Execute("UPDATE runs SET folder = $1, exported = $2 WHERE id = $0", runId, folder, exported);

    public void Dispose()
    {
        if (reader != writer)
            reader.Dispose();
        writer.Dispose();
        ownership?.Dispose();
    }

    /// <summary>To a reader, a run that is marked running with no program behind it was cut off.</summary>
    public RunState StateOf(string stored) =>
        stored == "running" && ownership is null && !DataLock.IsTaken(directory)
            ? RunState.Interrupted
            : Enum.Parse<RunState>(stored, ignoreCase: true);

    private string Now() => PointRows.Stamp(calendar.GetUtcNow());

    private ScanRun ReadRun(SqliteDataReader row) =>
        new(
            row.GetInt64(0),
            HeaderJson.Parse(row.GetString(1), $"run {row.GetInt64(0)} of the journal"),
            StateOf(row.GetString(2)),
            row.IsDBNull(3) ? null : row.GetString(3),
            DateTimeOffset.Parse(row.GetString(4)),
            row.IsDBNull(5) ? null : DateTimeOffset.Parse(row.GetString(5)),
            row.GetInt32(6)
        );
}
