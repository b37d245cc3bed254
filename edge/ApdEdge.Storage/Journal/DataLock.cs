using ApdEdge.Instrument;

namespace ApdEdge.Storage;

/// <summary>One program's claim on a data directory. The system releases it however the program ends.</summary>
internal sealed class DataLock(FileStream file) : IDisposable
{
    private const int Retries = 10;
    private const int RetryMilliseconds = 30;

    // What each system says of a file that another program has locked.
    private const int LinuxWouldBlock = 11;
    private const int MacWouldBlock = 35;
    private const int WindowsSharingViolation = unchecked((int)0x80070020);

    public static DataLock Take(string directory)
    {
        // A reader's glance holds the lock for an instant, hence the retries.
        for (int attempt = 0; attempt <= Retries; attempt++)
        {
            if (attempt > 0)
                Thread.Sleep(RetryMilliseconds);
            if (TryLock(directory) is { } locked)
                return new DataLock(locked);
        }
        throw new BenchFaultException(
            $"Another apd-edge is using {directory}. Stop it, send it commands instead, or set another Data:Directory."
        );
    }

    public static bool IsTaken(string directory)
    {
        try
        {
            new FileStream(PathIn(directory), FileMode.Open, FileAccess.Read, FileShare.Read).Dispose();
            return false;
        }
        catch (Exception error) when (error is IOException or UnauthorizedAccessException)
        {
            return IsContention(error);
        }
    }

    public void Dispose() => file.Dispose();

    private static string PathIn(string directory) => Path.Combine(directory, "journal.lock");

    /// <summary>Null if another program has the lock.</summary>
    private static FileStream? TryLock(string directory)
    {
        try
        {
            Directory.CreateDirectory(directory);
            return new FileStream(PathIn(directory), FileMode.OpenOrCreate, FileAccess.ReadWrite, FileShare.None);
        }
        catch (IOException error) when (IsContention(error))
        {
            return null;
        }
        catch (Exception error) when (error is IOException or UnauthorizedAccessException)
        {
            throw new BenchFaultException(
                $"Cannot write to the data directory {directory}: {error.Message.TrimEnd('.')}. "
                    + "Fix that, or set another Data:Directory."
            );
        }
    }

    private static bool IsContention(Exception error) =>
        error.HResult is LinuxWouldBlock or MacWouldBlock or WindowsSharingViolation;
}
