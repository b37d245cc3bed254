namespace ApdEdge.Drivers;

/// <summary>An open serial port or socket. It owns the stream.</summary>
/// <param name="stream">Carries the bytes.</param>
/// <param name="bytesWaiting">How many have arrived and are not read yet.</param>
internal sealed class Connection(Stream stream, Func<int> bytesWaiting) : IDisposable
{
    /// <summary>Even bytes that have arrived take a moment to read.</summary>
    private static readonly TimeSpan ReadingTime = TimeSpan.FromMilliseconds(20);

    private readonly byte[] buffer = new byte[1024];
    private Task<int>? reading;

    public void Write(ReadOnlySpan<byte> bytes) => stream.Write(bytes);

    /// <summary>
    /// Adds the next bytes to a list; false if none come in time. With no time, only what has arrived.
    /// </summary>
    public async Task<bool> ReadIntoAsync(List<byte> received, TimeSpan patience)
    {
        if (patience <= TimeSpan.Zero)
        {
            bool arrived = reading is { IsCompleted: true } || bytesWaiting() != 0;
            if (!arrived)
                return false;
            patience = ReadingTime;
        }

        // A read that is cancelled may lose bytes, so one that is late stays pending for the next call.
        reading ??= stream.ReadAsync(buffer, 0, buffer.Length);
        Task readOrLate = reading.WaitAsync(patience);
        await readOrLate.ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
        if (!reading.IsCompleted)
            return false;

        int count = await reading;
        if (count == 0)
            throw new IOException();
        received.AddRange(buffer.AsSpan(0, count));
        reading = null;
        return true;
    }

    public void Dispose() => stream.Dispose();
}
