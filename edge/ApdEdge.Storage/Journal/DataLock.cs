using ApdEdge.Instrument;

namespace ApdEdge.Storage;

/// <summary>One program's claim on a data directory. The system releases it however the program ends.</summary>
internal sealed class DataLock(FileStream file) : IDisposable
{
    public static DataLock Take(string directory)
    {
        // A reader's glance holds the lock for an instant, hence the retries.
        for (int attempt = 0; ; attempt++)
        {
            try
            {
                Directory.CreateDirectory(directory);
                return new DataLock(
                    new FileStream(PathIn(directory), FileMode.OpenOrCreate, FileAccess.ReadWrite, FileShare.None)
                );
            }
            catch (IOException error) when (IsContention(error))
            {
                if (attempt == 10)
                    throw new BenchFaultException(
                        $"Another apd-edge is using {directory}. Stop it, send it commands instead, or set another Data:Directory."
                    );
                Thread.Sleep(30);
            }
            catch (Exception error) when (error is IOException or UnauthorizedAccessException)
            {
                throw new BenchFaultException(
                    $"Cannot write to the data directory {directory}: {error.Message.TrimEnd('.')}. Fix that, or set another Data:Directory."
                );
            }
        }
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

    /// <summary>EWOULDBLOCK on Linux and macOS, and a sharing violation on Windows.</summary>
    private static bool IsContention(Exception error) => error.HResult is 11 or 35 or unchecked((int)0x80070020);
}
