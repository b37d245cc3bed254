using System.Diagnostics;

namespace ApdEdge.Simulation;

/// <summary>Bench time, which runs at a multiple of real time or, at infinite speed, jumps to whatever is waited for.</summary>
internal sealed class SimulatedClock(double speed, TimeProvider? calendar = null) : TimeProvider
{
    private readonly long origin = Stopwatch.GetTimestamp();
    private readonly Lock gate = new();
    private double jumped;
    private int jumps;

    public double Speed => speed;

    public double Seconds =>
        double.IsFinite(speed) ? Stopwatch.GetElapsedTime(origin).TotalSeconds * speed : Volatile.Read(ref jumped);

    public override long TimestampFrequency => 1_000_000;

    public override long GetTimestamp() => (long)(Seconds * TimestampFrequency);

    public override DateTimeOffset GetUtcNow() => (calendar ?? System).GetUtcNow();

    public async ValueTask WaitUntilAsync(double seconds, CancellationToken cancellation)
    {
        cancellation.ThrowIfCancellationRequested();
        if (!double.IsFinite(speed))
        {
            lock (gate)
                jumped = Math.Max(jumped, seconds);
        }
        while (Seconds < seconds)
            await Task.Delay(
                TimeSpan.FromMilliseconds(Math.Clamp(Math.Ceiling((seconds - Seconds) / speed * 1e3), 1, 60_000)),
                cancellation
            );
        // A simulation that never has to wait would keep its thread from all other work.
        if (Interlocked.Increment(ref jumps) % 1024 == 0)
            await Task.Yield();
    }
}
