using System.Runtime.CompilerServices;

namespace ApdEdge.Storage;

/// <summary>
/// A file as the HDF5 library sees it. That library trusts the file's addresses, so in a damaged one it would read
/// past the end, or in circles for ever. Both throw here.
/// </summary>
internal sealed class WatchedStream(Stream file) : Stream
{
    /// <summary>Far more than one step through a sound file takes.</summary>
    private const int ReadsPerStep = 500_000;

    private readonly long length = file.Length;
    private int reads;

    public bool WasReadPastItsEnd { get; private set; }

    public override bool CanRead => true;

    public override bool CanSeek => true;

    public override bool CanWrite => false;

    public override long Length => length;

    public override long Position
    {
        get => file.Position;
        set => file.Position = value;
    }

    public void BeginStep() => reads = 0;

    public override int Read(Span<byte> buffer)
    {
        RuntimeHelpers.EnsureSufficientExecutionStack();
        reads++;
        if (reads > ReadsPerStep)
            throw new InvalidDataException("Its addresses run in a circle.");
        if (buffer.Length > length - Position)
        {
            WasReadPastItsEnd = true;
            throw new EndOfStreamException("It is cut short.");
        }
        file.ReadExactly(buffer);
        return buffer.Length;
    }

    public override int Read(byte[] buffer, int offset, int count) => Read(buffer.AsSpan(offset, count));

    public override long Seek(long offset, SeekOrigin origin) => file.Seek(offset, origin);

    public override void Flush() { }

    public override void SetLength(long value) => throw new NotSupportedException();

    public override void Write(byte[] buffer, int offset, int count) => throw new NotSupportedException();
}
