namespace ApdEdge.Storage;

/// <summary>
/// A stream with the bytes that were read to recognise it put back in front, since a pipe cannot seek.
/// </summary>
internal sealed class RewoundStream(byte[] start, Stream rest) : Stream
{
    private int used;

    public override bool CanRead => true;

    public override bool CanSeek => false;

    public override bool CanWrite => false;

    public override long Length => throw new NotSupportedException();

    public override long Position
    {
        get => throw new NotSupportedException();
        set => throw new NotSupportedException();
    }

    public override int Read(byte[] buffer, int offset, int count)
    {
        if (used == start.Length)
            return rest.Read(buffer, offset, count);
        count = Math.Min(count, start.Length - used);
        Array.Copy(start, used, buffer, offset, count);
        used += count;
        return count;
    }

    public override void Flush() { }

    public override long Seek(long offset, SeekOrigin origin) => throw new NotSupportedException();

    public override void SetLength(long value) => throw new NotSupportedException();

    public override void Write(byte[] buffer, int offset, int count) => throw new NotSupportedException();
}
