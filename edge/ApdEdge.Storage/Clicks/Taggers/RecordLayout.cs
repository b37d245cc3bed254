namespace ApdEdge.Storage;

/// <summary>The meaning of a tagger's records. One instance reads one file, and keeps its clock's overflows.</summary>
internal abstract class RecordLayout
{
    /// <summary>Few enough that a block stays in the processor's cache from one step to the next.</summary>
    private const int BlockRecords = 1024;

    public virtual int RecordBytes => sizeof(uint);

    /// <summary>See <see cref="TagStream.SyncChannel"/>.</summary>
    public virtual int? SyncChannel => null;

    /// <summary>Returns how many tags it wrote. Overflows and markers give none.</summary>
    /// <param name="records">Whole records.</param>
    /// <param name="tags">Has room for two to a record.</param>
    public abstract int Decode(ReadOnlySpan<byte> records, Span<Tag> tags);

    /// <summary>Decodes the rest of a file, and warns if it is not as long as it should be.</summary>
    /// <param name="input">Stands at the first record.</param>
    /// <param name="announced">The number of records by the header, if the format has one.</param>
    public IEnumerable<ReadOnlyMemory<Tag>> Blocks(TaggerInput input, long? announced)
    {
        byte[] bytes = new byte[BlockRecords * RecordBytes];
        var tags = new Tag[2 * BlockRecords];
        // A program that is killed while it records leaves the number at 0.
        long most = announced > 0 ? announced.Value : long.MaxValue;
        long records = 0;
        int waiting = 0;
        while (records < most && input.Read(bytes.AsSpan(waiting)) is > 0 and var read)
        {
            waiting += read;
            int whole = (int)Math.Min(waiting / RecordBytes, most - records);
            int wholeBytes = whole * RecordBytes;
            int count = Decode(bytes.AsSpan(0, wholeBytes), tags);
            records += whole;
            waiting -= wholeBytes;
            bytes.AsSpan(wholeBytes, waiting).CopyTo(bytes);
            yield return tags.AsMemory(0, count);
        }

        bool hasMore = waiting > 0 || (records == most && input.Read(bytes) > 0);
        if (Mismatch(records, announced, hasMore, input.ZipIsCutShort) is { } mismatch)
            input.Warn($"{input.Name} {mismatch}.");
    }

    private static string? Mismatch(long records, long? announced, bool hasMore, bool zipIsCutShort)
    {
        if (records < announced)
            return $"is cut short: it has {records:N0} whole records of {announced:N0}, and those are read";
        if (records == announced && hasMore)
            return $"goes on after the {records:N0} records that its header announces. Only those are read";
        if (hasMore || zipIsCutShort)
            return $"is cut short. Its {records:N0} whole records are read";
        if (records > announced)
            return $"was not closed properly: its header announces no records. All {records:N0} are read";
        return null;
    }
}
