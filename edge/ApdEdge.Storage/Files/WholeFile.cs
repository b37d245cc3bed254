using System.Collections.Concurrent;
using ApdEdge.Instrument;

namespace ApdEdge.Storage;

/// <summary>Writes files that are either complete or absent, whatever fails and whenever the power goes.</summary>
internal static class WholeFile
{
    private static readonly ConcurrentDictionary<string, bool> Drafts = [];

    public static void Write(string path, byte[] content, bool overwrite = true) =>
        Write(path, stream => stream.Write(content), overwrite);

    public static void Write(string path, Action<Stream> write, bool overwrite = true)
    {
        string target = Path.GetFullPath(path);
        if (File.Exists(target) && File.ResolveLinkTarget(target, returnFinalTarget: true) is { } linked)
            target = linked.FullName;
        if (
            target.StartsWith("/dev/", StringComparison.Ordinal)
            && !target.StartsWith("/dev/shm/", StringComparison.Ordinal)
        )
            throw new InputException(
                $"{path} is a device, not a file. Leave out --out, and redirect the output instead."
            );

        string draft = Path.Combine(
            Path.GetDirectoryName(target)!,
            $".{Path.GetFileName(target)}.{Environment.ProcessId}-{Environment.CurrentManagedThreadId}.part"
        );
        Drafts[draft] = true;
        try
        {
            using (var stream = new FileStream(draft, FileMode.Create, FileAccess.ReadWrite, FileShare.None, 1 << 16))
            {
                write(stream);
                stream.Flush(flushToDisk: true);
            }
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
            File.Create(Path.Combine(path, $".{Guid.NewGuid():N}.part"), 1, FileOptions.DeleteOnClose).Dispose();
        }
        catch (Exception error) when (error is IOException or UnauthorizedAccessException or ArgumentException)
        {
            throw new InputException(
                $"Cannot write to the folder {UserText.Printable(path)}: {error.Message} Choose another."
            );
        }
    }
}
