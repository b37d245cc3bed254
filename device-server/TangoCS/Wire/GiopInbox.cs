namespace TangoCS;

/// <summary>
/// Turns a connection's bytes into whole messages, and joins fragments. It does no I/O. Its memory follows the bytes
/// that really arrive, never a length field.
/// </summary>
internal sealed class GiopInbox(int maxMessageBytes)
{
    private const int SmallBytes = 8192;
    private const long GrowthFactor = 4;

    /// <summary>A larger buffer is let go once it is empty.</summary>
    private const int KeptBytes = 1 << 20;

    private byte[] buffer = new byte[SmallBytes];
    private int filled;

    /// <summary>The bytes at the start that make up the message so far.</summary>
    private int joined;

    /// <summary>Where the next unread header is.</summary>
    private int next;

    public bool IsEmpty => filled == next && joined == 0;

    /// <summary>Where to receive into. It ends the life of the last message.</summary>
    public Memory<byte> Space()
    {
        Compact();
        if (filled == 0 && buffer.Length > KeptBytes)
            buffer = new byte[SmallBytes];
        if (filled == buffer.Length)
        {
            long largest = maxMessageBytes + 2L * SmallBytes;
            Array.Resize(ref buffer, (int)Math.Min(GrowthFactor * filled, largest));
        }
        return buffer.AsMemory(filled);
    }

    public void Received(int count)
    {
        if (count <= 0)
            throw new EndOfStreamException("The connection was closed.");
        filled += count;
    }

    /// <summary>The next whole message, or null until more bytes arrive.</summary>
    public GiopMessage? Take()
    {
        if (joined == 0)
            Compact();
        while (filled - next >= GiopHeader.Bytes)
        {
            GiopHeader header = HeaderAt(next);
            long pieceBytes = GiopHeader.Bytes + (long)header.BodyBytes;

            // The first piece keeps its header, from which alignment is counted.
            int prefixBytes = joined == 0 ? 0 : header.FragmentPrefixBytes;
            CheckPiece(header, pieceBytes, prefixBytes);
            if (filled - next < pieceBytes)
                return null;

            Join((int)pieceBytes, prefixBytes);
            if (!header.MoreFragments)
                return TakeJoined();
        }
        return null;
    }

    private GiopHeader HeaderAt(int offset) => GiopHeader.Parse(buffer.AsSpan(offset, GiopHeader.Bytes));

    private void CheckPiece(GiopHeader header, long pieceBytes, int prefixBytes)
    {
        if (joined + pieceBytes > maxMessageBytes)
            throw new InvalidDataException($"The message is larger than the limit of {maxMessageBytes} bytes.");
        bool expectsFragment = joined > 0;
        bool isFragment = header.Type == GiopType.Fragment;
        if (isFragment != expectsFragment || pieceBytes < prefixBytes)
            throw CdrReader.Malformed("its fragments are out of order");
    }

    /// <summary>Moves the next piece, less its prefix, to the end of the message so far.</summary>
    private void Join(int pieceBytes, int prefixBytes)
    {
        int dataStart = next + prefixBytes;
        int dataBytes = pieceBytes - prefixBytes;
        if (dataStart != joined)
            buffer.AsSpan(dataStart, dataBytes).CopyTo(buffer.AsSpan(joined));
        joined += dataBytes;
        next += pieceBytes;
    }

    private GiopMessage TakeJoined()
    {
        GiopHeader first = HeaderAt(0);
        var body = new CdrReader(buffer, 0, joined, first.LittleEndian);
        body.Take(GiopHeader.Bytes);
        joined = 0;
        return new GiopMessage(first.Type, first.Minor, body);
    }

    /// <summary>Closes the gap between the message so far and the unread bytes.</summary>
    private void Compact()
    {
        int gap = next - joined;
        if (gap > 0)
            buffer.AsSpan(next, filled - next).CopyTo(buffer.AsSpan(joined));
        filled -= gap;
        next = joined;
    }
}
