namespace TangoCS;

/// <summary>
/// Turns a connection's bytes into whole messages, and joins fragments. It does no I/O. Its memory follows the bytes
/// that really arrive, never a length field.
/// </summary>
internal sealed class GiopInbox(int maxMessageBytes)
{
    private const int SmallBytes = 8192,
        KeptBytes = 1 << 20;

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
            Array.Resize(ref buffer, (int)Math.Min(4L * filled, maxMessageBytes + 2L * SmallBytes));
        return buffer.AsMemory(filled);
    }

    public void Received(int count) =>
        filled += count > 0 ? count : throw new EndOfStreamException("The connection was closed.");

    public GiopMessage? Take()
    {
        if (joined == 0)
            Compact();
        while (filled - next >= Giop.HeaderBytes)
        {
            Span<byte> header = buffer.AsSpan(next, Giop.HeaderBytes);
            long size = Giop.HeaderBytes + (long)Giop.BodyBytes(header);
            int skipped = joined == 0 ? 0 : Giop.HeaderBytes + (header[5] == 2 ? 4 : 0);
            if (joined + size > maxMessageBytes)
                throw new InvalidDataException($"The message is larger than the limit of {maxMessageBytes} bytes.");
            if (joined > 0 != (header[7] == (byte)GiopType.Fragment) || size < skipped)
                throw CdrReader.Malformed("its fragments are out of order");
            if (filled - next < size)
                return null;

            bool more = header[5] > 0 && (header[6] & 2) != 0;
            if (next + skipped != joined)
                buffer.AsSpan(next + skipped, (int)size - skipped).CopyTo(buffer.AsSpan(joined));
            (joined, next) = (joined + (int)size - skipped, next + (int)size);
            if (more)
                continue;

            var body = new CdrReader(buffer, 0, joined, (buffer[6] & 1) == 1);
            body.Take(Giop.HeaderBytes);
            joined = 0;
            return new GiopMessage((GiopType)buffer[7], buffer[5], body);
        }
        return null;
    }

    private void Compact()
    {
        if (next > joined)
            buffer.AsSpan(next, filled - next).CopyTo(buffer.AsSpan(joined));
        (filled, next) = (filled - (next - joined), joined);
    }
}
