using ApdEdge.Instrument;
using Microsoft.Data.Sqlite;

namespace ApdEdge.Storage;

/// <summary>One connection to the journal's file: its schema, its version, and its errors in plain words.</summary>
internal sealed class JournalDatabase : IDisposable
{
    public const int Format = 1;

    /// <summary>"APDE".</summary>
    private const int ApplicationId = 0x41504445;

    private const string Schema = """
        CREATE TABLE runs (
            id INTEGER PRIMARY KEY AUTOINCREMENT, kind TEXT NOT NULL, header TEXT NOT NULL, state TEXT NOT NULL, reason TEXT,
            started TEXT NOT NULL, ended TEXT, points INTEGER NOT NULL DEFAULT 0, folder TEXT, exported INTEGER NOT NULL DEFAULT 0, found TEXT) STRICT;
        CREATE TABLE sweep_points (
            run INTEGER NOT NULL REFERENCES runs, ordinal INTEGER NOT NULL, frequency_hz REAL NOT NULL, mean_photon_number REAL NOT NULL,
            samples TEXT NOT NULL, PRIMARY KEY (run, ordinal)) STRICT;
        CREATE TABLE points (
            sequence INTEGER PRIMARY KEY, run INTEGER NOT NULL REFERENCES runs, ordinal INTEGER NOT NULL,
            map_column INTEGER NOT NULL, map_row INTEGER NOT NULL, x_mm REAL, y_mm REAL, time TEXT NOT NULL, bench_s REAL NOT NULL,
            samples TEXT NOT NULL, UNIQUE (run, ordinal)) STRICT;
        CREATE TABLE bookmarks (consumer TEXT PRIMARY KEY, sequence INTEGER NOT NULL) STRICT;
        """;

    private readonly SqliteConnection connection;
    private readonly Dictionary<string, SqliteCommand> prepared = [];
    private readonly Lock gate = new();
    private readonly string path;

    /// <param name="path">The file.</param>
    /// <param name="create">Whether this is the writer.</param>
    /// <param name="frozen">Reads without locks or a log, which is safe only where nobody can write.</param>
    public JournalDatabase(string path, bool create, bool frozen = false)
    {
        this.path = path;
        // Readers open for writing where they may, since recovery after a crash writes.
        SqliteOpenMode mode =
            create ? SqliteOpenMode.ReadWriteCreate
            : frozen ? SqliteOpenMode.ReadOnly
            : SqliteOpenMode.ReadWrite;
        string source = frozen ? $"file:{Uri.EscapeDataString(path)}?immutable=1" : path;
        connection = new SqliteConnection(
            new SqliteConnectionStringBuilder
            {
                DataSource = source,
                Mode = mode,
                Pooling = false,
                DefaultTimeout = 10,
            }.ToString()
        );
        try
        {
            Guarded(() => Open(create));
        }
        catch
        {
            Dispose();
            throw;
        }
    }

    /// <summary>Whether the tables exist; a reader may come before the first writer has made them.</summary>
    public bool HasSchema { get; private set; }

    /// <summary>For a program that only reads. It also opens a journal that was closed on a disk that is now read-only.</summary>
    public static JournalDatabase ToRead(string path)
    {
        try
        {
            return new JournalDatabase(path, create: false);
        }
        catch (BenchFaultException fault)
            when (fault.InnerException is SqliteException { SqliteErrorCode: 8 or 14 } && !File.Exists(path + "-wal"))
        {
            return new JournalDatabase(path, create: false, frozen: true);
        }
    }

    /// <summary>Runs one statement, whose parameters are <c>$0</c>, <c>$1</c> and so on.</summary>
    public void Execute(string sql, params object?[] values) => Guarded(() => Bind(sql, values).ExecuteNonQuery());

    public List<T> Query<T>(Func<SqliteDataReader, T> read, string sql, params object?[] values)
    {
        List<T> rows = [];
        Guarded(() =>
        {
            using SqliteDataReader reader = Bind(sql, values).ExecuteReader();
            while (reader.Read())
                rows.Add(read(reader));
        });
        return rows;
    }

    public long? Number(string sql, params object?[] values) =>
        Query(row => row.IsDBNull(0) ? (long?)null : row.GetInt64(0), sql, values).FirstOrDefault();

    public void InTransaction(Action statements) =>
        Guarded(() =>
        {
            Execute("BEGIN IMMEDIATE");
            try
            {
                statements();
                Execute("COMMIT");
            }
            finally
            {
                // Some errors, such as a full disk, have rolled back already.
                if (SQLitePCL.raw.sqlite3_get_autocommit(connection.Handle) == 0)
                    Execute("ROLLBACK");
            }
        });

    public void Dispose()
    {
        lock (gate)
        {
            foreach (SqliteCommand command in prepared.Values)
                command.Dispose();
            connection.Dispose();
        }
    }

    private void Open(bool create)
    {
        connection.Open();
        HasSchema = Number("SELECT count(*) FROM sqlite_schema") > 0;
        if (HasSchema && Number("PRAGMA application_id") != ApplicationId)
            throw new BenchFaultException(
                $"{path} is not a journal of apd-edge. Move it away, or choose another Data:Directory."
            );
        if (HasSchema && Number("PRAGMA user_version") is var format and not Format)
            throw new BenchFaultException(
                $"The journal {path} has format {format}, but this version reads format {Format}. Update apd-edge."
            );
        if (!create)
            return;

        Execute("PRAGMA journal_mode = WAL");
        Execute("PRAGMA synchronous = FULL");
        Execute("PRAGMA journal_size_limit = 8000000");
        if (!HasSchema)
            InTransaction(() =>
                Execute($"{Schema} PRAGMA application_id = {ApplicationId}; PRAGMA user_version = {Format};")
            );
        HasSchema = true;
    }

    private SqliteCommand Bind(string sql, object?[] values)
    {
        if (!prepared.TryGetValue(sql, out SqliteCommand? command))
        {
            prepared[sql] = command = new SqliteCommand(sql, connection);
            for (int i = 0; i < values.Length; i++)
                command.Parameters.Add(new SqliteParameter { ParameterName = $"${i}" });
        }
        for (int i = 0; i < values.Length; i++)
            command.Parameters[i].Value = values[i] is null or double.NaN ? DBNull.Value : values[i];
        return command;
    }

    private void Guarded(Action work)
    {
        lock (gate)
        {
            try
            {
                work();
            }
            catch (SqliteException error)
            {
                string cause = error.SqliteErrorCode switch
                {
                    13 => "the disk is full. Free some space; what is stored is safe",
                    8 or 14 =>
                        "it cannot be written. Check that the disk is not read-only, and that this user may write there",
                    11 or 26 =>
                        "the file is damaged. Move it away to start a new one; sqlite3's .recover may save its runs",
                    10 => "the disk reports an error. It may be full, or failing",
                    _ => error.Message.TrimEnd('.'),
                };
                throw new BenchFaultException($"The journal {path} failed: {cause}.", error);
            }
        }
    }
}
