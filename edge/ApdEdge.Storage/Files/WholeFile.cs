using System.Collections.Concurrent;
using ApdEdge.Instrument;

namespace ApdEdge.Storage;

/// <summary>Writes files that are either complete or absent, whatever fails and whenever the power goes.</summary>
internal static class WholeFile
{
    private const int BufferBytes = 1 << 16;

    private static readonly ConcurrentDictionary<string, bool> Drafts = [];

    public static void Write(string path, byte[] content, bool overwrite = true) =>
        Write(path, stream => stream.Write(content), overwrite);

    public static void Write(string path, Action<Stream> write, bool overwrite = true)
    {
        string target = FollowLinks(path);
        if (IsDevice(target))
            throw new InputException(
                $"{path} is a device, not a file. Leave out --out, and redirect the output instead."
            );

        string draft = DraftBeside(target);
        Drafts[draft] = true;
        try
        {
            WriteToDisk(draft, write);
            File.Move(draft, target, overwrite);
        }
        catch (Exception error) when (error is IOException or UnauthorizedAccessException)
        {
            throw new BenchFaultException($"Cannot write {path}: {error.Message.Replace(draft, target)}", error);
        }
        finally
        {
            if (File.Exists(draft))
                File.Delete(draft);
            Drafts.TryRemove(draft, out _);
        }
    }

    /// <summary>Removes what writers have begun, for a program that ends without waiting for them.</summary>
    public static void DiscardDrafts()
    {
        foreach (string draft in Drafts.Keys)
            File.Delete(draft);
    }

    /// <summary>
    /// Makes a folder and proves it writable, so that a long measurement does not end in finding out.
    /// </summary>
    public static void PrepareFolder(string path)
    {
        try
        {
            Directory.CreateDirectory(path);
            string probe = Path.Combine(path, $".{Guid.NewGuid():N}.part");
            File.Create(probe, bufferSize: 1, FileOptions.DeleteOnClose).Dispose();
        }
        catch (Exception error) when (error is IOException or UnauthorizedAccessException or ArgumentException)
        {
            throw new InputException(
                $"Cannot write to the folder {UserText.Printable(path)}: {error.Message} Choose another."
            );
        }
    }

    private static string FollowLinks(string path)
    {
        string fullPath = Path.GetFullPath(path);
        if (!File.Exists(fullPath))
            return fullPath;
        return File.ResolveLinkTarget(fullPath, returnFinalTarget: true)?.FullName ?? fullPath;
    }

    private static bool IsDevice(string fullPath) =>
        fullPath.StartsWith("/dev/", StringComparison.Ordinal)
        && !fullPath.StartsWith("/dev/shm/", StringComparison.Ordinal);

    /// <summary>In the target's folder, since only a move within one file system is atomic.</summary>
    private static string DraftBeside(string target)
    {
        string writer = $"{Environment.ProcessId}-{Environment.CurrentManagedThreadId}";
        return Path.Combine(Path.GetDirectoryName(target)!, $".{Path.GetFileName(target)}.{writer}.part");
    }

    private static void WriteToDisk(string path, Action<Stream> write)
    {
        using var stream = new FileStream(path, FileMode.Create, FileAccess.ReadWrite, FileShare.None, BufferBytes);
        write(stream);
        stream.Flush(flushToDisk: true);
    }
}
