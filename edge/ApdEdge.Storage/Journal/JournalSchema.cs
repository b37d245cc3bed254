using ApdEdge.Instrument;

namespace ApdEdge.Storage;

/// <summary>The journal's tables, and the steps from each format to the next. docs/files.md describes them.</summary>
internal static class JournalSchema
{
    /// <summary>"APDE".</summary>
    private const int ApplicationId = 0x41504445;

    /// <summary>Step n leads from format n to n + 1, and 0 is an empty file. A released step never changes.</summary>
    private static readonly string[] Steps =
    [
        $"""
            CREATE TABLE runs (
                id INTEGER PRIMARY KEY AUTOINCREMENT, kind TEXT NOT NULL, header TEXT NOT NULL, state TEXT NOT NULL,
                reason TEXT, started TEXT NOT NULL, ended TEXT, points INTEGER NOT NULL DEFAULT 0, folder TEXT,
                exported INTEGER NOT NULL DEFAULT 0, found TEXT) STRICT;
            CREATE TABLE sweep_points (
                run INTEGER NOT NULL REFERENCES runs, ordinal INTEGER NOT NULL, frequency_hz REAL NOT NULL,
                mean_photon_number REAL NOT NULL, samples TEXT NOT NULL, PRIMARY KEY (run, ordinal)) STRICT;
            CREATE TABLE points (
                sequence INTEGER PRIMARY KEY, run INTEGER NOT NULL REFERENCES runs, ordinal INTEGER NOT NULL,
                map_column INTEGER NOT NULL, map_row INTEGER NOT NULL, x_mm REAL, y_mm REAL, time TEXT NOT NULL,
                bench_s REAL NOT NULL, samples TEXT NOT NULL, UNIQUE (run, ordinal)) STRICT;
            CREATE TABLE bookmarks (consumer TEXT PRIMARY KEY, sequence INTEGER NOT NULL) STRICT;
            PRAGMA application_id = {ApplicationId};
            """,
        // No stored row is rewritten, so this takes no time or space, however large the journal.
        """
            ALTER TABLE runs ADD COLUMN held INTEGER NOT NULL DEFAULT 0;
            ALTER TABLE runs ADD COLUMN flags INTEGER;
            """,
    ];

    /// <summary>The format that this version writes.</summary>
    public static int Format => Steps.Length;

    /// <summary>The format of a file; 0 if it is still empty. It refuses a foreign file, and a newer format.</summary>
    public static int FormatOf(JournalDatabase database)
    {
        if (database.Number("SELECT count(*) FROM sqlite_schema") == 0)
            return 0;
        long format = database.Number("PRAGMA user_version") ?? 0;
        if (database.Number("PRAGMA application_id") != ApplicationId || format < 1)
            throw new BenchFaultException(
                $"{database.Path} is not a journal of apd-edge. Move it away, or choose another Data:Directory."
            );
        if (format > Format)
        {
            throw new BenchFaultException(
                $"The journal {database.Path} has format {format}, but this version reads up to format {Format}. "
                    + "Update apd-edge."
            );
        }
        return (int)format;
    }

    /// <summary>
    /// Readies a file for writing. All steps are one transaction, so a kill leaves the old format or the new.
    /// </summary>
    public static void Upgrade(JournalDatabase database)
    {
        int found = FormatOf(database);
        database.Execute("PRAGMA journal_mode = WAL");
        database.Execute("PRAGMA synchronous = FULL");
        database.Execute("PRAGMA journal_size_limit = 8000000");
        if (found == Format)
            return;
        database.InTransaction(() =>
        {
            foreach (string step in Steps[found..])
                database.Execute(step);
            database.Execute($"PRAGMA user_version = {Format}");
        });
    }
}
