using System.Buffers.Binary;
using ApdEdge.Instrument;
using ApdEdge.Physics;
using Microsoft.Win32.SafeHandles;

namespace ApdEdge.Bridge;

/// <summary>
/// Counts pulses on one GPIO line, by the kernel's time stamps. It cannot see the gates, so it takes them from the
/// configured frequency, and it flags each window that may have lost pulses.
/// </summary>
/// <param name="line">The line's number, for messages.</param>
/// <param name="open">Opens its events.</param>
/// <param name="clock">Its timestamps are the kernel's monotonic clock.</param>
internal sealed class GpioCounter(int line, Func<SafeFileHandle> open, TimeProvider clock) : ICounter, IDisposable
{
    /// <summary>The line is masked while its interrupt runs; pulses closer than this may merge and leave no trace.</summary>
    public const double ResolvingSeconds = 50e-6;

    public const double MaxRateHz = 5000;

    private const int EventBytes = 48;

    /// <summary>How long after its stamp an event may take to be readable.</summary>
    private const double LateSeconds = 0.01;

    private readonly byte[] buffer = new byte[1024 * EventBytes];
    private readonly Queue<(double Seconds, bool AfterGap)> pulses = [];
    private SafeFileHandle? events;
    private CountingRequest request;
    private double start;
    private long windows;
    private uint lastNumber;

    public string Description => $"counter on GPIO {line}";

    public Nature Nature => Nature.Real;

    private double Now => (double)clock.GetTimestamp() / clock.TimestampFrequency;

    public Task<string> IdentifyAsync(CancellationToken cancellation)
    {
        Open();
        return Task.FromResult(Description);
    }

    public Task RestartAsync(CountingRequest request, CancellationToken cancellation)
    {
        Open();
        Drain();
        pulses.Clear();
        (this.request, start, windows) = (request, Now, 0);
        return Task.CompletedTask;
    }

    public async ValueTask<CountWindow> ReadAsync(CancellationToken cancellation)
    {
        double length = request.GatesPerWindow / request.FrequencyHz,
            end = start + ++windows * length;
        long clicks = 0;
        bool lost = request.RecoveryGates / request.FrequencyHz < ResolvingSeconds * (1 - 1e-9);
        while (true)
        {
            bool over = Now > end + LateSeconds;
            Drain();
            for (; pulses.TryPeek(out var pulse) && pulse.Seconds < end; pulses.Dequeue())
                (clicks, lost) = (clicks + (pulse.Seconds >= start ? 1 : 0), lost || pulse.AfterGap);
            if (over)
                break;
            await Task.Delay(5, cancellation);
        }

        // Pulses that are missing before the next known one may belong to this window too.
        lost |= (pulses.TryPeek(out var next) && next.AfterGap) || clicks > 1 + MaxRateHz * length;
        return new CountWindow(request.GatesPerWindow, clicks, lost ? Quality.PulsesLost : Quality.Ok);
    }

    public void Dispose()
    {
        events?.Dispose();
        events = null;
    }

    private void Open()
    {
        if (events is null)
            (events, lastNumber) = (open(), 0);
    }

    private void Drain()
    {
        try
        {
            int count = GpioChips.ReadWaiting(events!, buffer);
            for (int at = 0; at + EventBytes <= count; at += EventBytes)
            {
                uint number = BinaryPrimitives.ReadUInt32LittleEndian(buffer.AsSpan(at + 20));
                pulses.Enqueue(
                    (BinaryPrimitives.ReadUInt64LittleEndian(buffer.AsSpan(at)) * 1e-9, number != lastNumber + 1)
                );
                lastNumber = number;
            }
        }
        catch (IOException error)
        {
            Dispose();
            throw new BenchFaultException($"The {Description} failed: {error.Message}.", error);
        }
    }
}
