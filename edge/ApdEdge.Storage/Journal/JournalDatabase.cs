using ApdEdge.Instrument;
using Microsoft.Data.Sqlite;
using static SQLitePCL.raw;

namespace ApdEdge.Storage;

/// <summary>One connection to the journal's file, with its errors in plain words.</summary>
internal sealed class JournalDatabase : IDisposable
{
    private readonly SqliteConnection connection;
    private readonly Dictionary<string, SqliteCommand> prepared = [];
    private readonly Lock gate = new();

    private JournalDatabase(string path, string source, SqliteOpenMode mode)
    {
        Path = path;
        var options = new SqliteConnectionStringBuilder
        {
            DataSource = source,
            Mode = mode,
            Pooling = false,
            DefaultTimeout = 10,
        };
        connection = new SqliteConnection(options.ToString());
    }

    public string Path { get; }

    /// <summary>As it was when opened; 0 if a reader has come before the first writer has made the tables.</summary>
    public int Format { get; private set; }

    /// <summary>Makes the file if need be, and brings it to the newest format.</summary>
    public static JournalDatabase ToWrite(string path) =>
        new JournalDatabase(path, path, SqliteOpenMode.ReadWriteCreate).Open(upgrade: true);

    /// <summary>
    /// Leaves the format as it is. It also opens a journal that was closed on a disk that is now read-only.
    /// </summary>
    public static JournalDatabase ToRead(string path)
    {
        try
        {
            // For writing where it may, since recovery after a crash writes.
            return new JournalDatabase(path, path, SqliteOpenMode.ReadWrite).Open(upgrade: false);
        }
        catch (BenchFaultException fault) when (CannotWrite(fault) && !File.Exists(path + "-wal"))
        {
            // Without locks or a log, which is safe only where nobody can write.
            string frozen = $"file:{Uri.EscapeDataString(path)}?immutable=1";
            return new JournalDatabase(path, frozen, SqliteOpenMode.ReadOnly).Open(upgrade: false);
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
        Query(row => row.OptionalNumber(0), sql, values).FirstOrDefault();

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
                if (sqlite3_get_autocommit(connection.Handle) == 0)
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

    private static bool CannotWrite(BenchFaultException fault) =>
        fault.InnerException is SqliteException { SqliteErrorCode: SQLITE_READONLY or SQLITE_CANTOPEN };

    private static string CauseOf(SqliteException error) =>
        error.SqliteErrorCode switch
        {
            SQLITE_FULL => "the disk is full. Free some space; what is stored is safe",
            SQLITE_READONLY or SQLITE_CANTOPEN =>
                "it cannot be written. Check that the disk is not read-only, and that this user may write there",
            SQLITE_CORRUPT or SQLITE_NOTADB =>
                "the file is damaged. Move it away to start a new one; sqlite3's .recover may save its runs",
            SQLITE_IOERR => "the disk reports an error. It may be full, or failing",
            _ => error.Message.TrimEnd('.'),
        };

    private JournalDatabase Open(bool upgrade)
    {
        try
        {
            Guarded(connection.Open);
            if (upgrade)
                JournalSchema.Upgrade(this);
            Format = JournalSchema.FormatOf(this);
            return this;
        }
        catch
        {
            Dispose();
            throw;
        }
    }

    private SqliteCommand Bind(string sql, object?[] values)
    {
        if (!prepared.TryGetValue(sql, out SqliteCommand? command))
        {
            command = new SqliteCommand(sql, connection);
            for (int i = 0; i < values.Length; i++)
                command.Parameters.Add(new SqliteParameter { ParameterName = $"${i}" });
            prepared[sql] = command;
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
                throw new BenchFaultException($"The journal {Path} failed: {CauseOf(error)}.", error);
            }
        }
    }
}

/// <summary>Columns that may be NULL.</summary>
internal static class OptionalColumns
{
    public static long? OptionalNumber(this SqliteDataReader row, int column) =>
        row.IsDBNull(column) ? null : row.GetInt64(column);

    public static string? OptionalText(this SqliteDataReader row, int column) =>
        row.IsDBNull(column) ? null : row.GetString(column);

    public static double RealOrNaN(this SqliteDataReader row, int column) =>
        row.IsDBNull(column) ? double.NaN : row.GetDouble(column);
}
