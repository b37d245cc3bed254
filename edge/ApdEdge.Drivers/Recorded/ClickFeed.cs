using System.Diagnostics;
using System.Runtime.ExceptionServices;
using System.Threading.Channels;
using ApdEdge.Instrument;

namespace ApdEdge.Drivers;

/// <summary>Reads a list of clicks on a thread of its own, a bounded way ahead of the counter.</summary>
internal sealed class ClickFeed : IDisposable
{
    private const int BatchSize = 2048;
    private const int QueuedBatches = 256;

    /// <summary>A file can wait, and its queue is always full.</summary>
    private const int QueuedBatchesOfFile = 8;

    /// <summary>The most by which a sender's clock is taken to run slow.</summary>
    private const double ClockDrift = 200e-6;

    /// <summary>A live sender that says nothing for this long is taken for lost.</summary>
    private static readonly TimeSpan LongestSilence = TimeSpan.FromSeconds(5);

    private readonly ClickSource source;
    private readonly Channel<ClickEvent[]> batches;
    private readonly CancellationTokenSource closing = new();
    private readonly List<ClickEvent> batch = new(BatchSize);
    private volatile Exception? failure;
    private volatile Arrival? promptest;

    // Only the reading thread touches these.
    private double latestSeconds = -1;
    private long? standingSince;

    public ClickFeed(ClickSource source, ClickDecoder decode)
    {
        this.source = source;
        batches = Channel.CreateBounded<ClickEvent[]>(source.IsLive ? QueuedBatches : QueuedBatchesOfFile);
        // A read from a pipe cannot be cancelled, only left behind.
        new Thread(() => ReadAll(decode)) { IsBackground = true, Name = "Click feed" }.Start();
    }

    /// <summary>
    /// What the sender's clock shows now, less the shortest delay that its clicks have had on their way; 0 before any.
    /// </summary>
    public double SenderSeconds => promptest?.SecondsNow ?? 0;

    /// <summary>
    /// The next entries; null at the list's proper end. A bad or lost list throws, once all before it is read.
    /// </summary>
    public async ValueTask<ClickEvent[]?> NextAsync(CancellationToken cancellation)
    {
        ClickEvent[]? next;
        while (!batches.Reader.TryRead(out next))
        {
            if (await WaitAsync(cancellation))
                continue;
            if (failure is { } error)
                ExceptionDispatchInfo.Throw(error);
            return null;
        }
        return next;
    }

    public void Dispose() => closing.Cancel();

    private async Task<bool> WaitAsync(CancellationToken cancellation)
    {
        // The program that feeds a pipe may take its time to start.
        bool mustKeepUp = source.IsLive && (source.CanReopen || promptest is not null);
        using var patience = CancellationTokenSource.CreateLinkedTokenSource(cancellation);
        if (mustKeepUp)
            patience.CancelAfter(LongestSilence);
        try
        {
            return await batches.Reader.WaitToReadAsync(patience.Token);
        }
        catch (OperationCanceledException) when (!cancellation.IsCancellationRequested)
        {
            throw new BenchFaultException(
                $"Nothing has come from {source.Name} for {LongestSilence.TotalSeconds} s. Check the sender; "
                    + "with no clicks to send, it must send '# at TIME' every second."
            );
        }
    }

    private void ReadAll(ClickDecoder decode)
    {
        try
        {
            using Stream stream = source.Open();
            using CancellationTokenRegistration onClosing = closing.Token.Register(stream.Dispose);
            foreach (ClickEvent entry in decode(stream, source.Name, HandOver))
            {
                CheckClock(entry);
                batch.Add(entry);
                if (batch.Count == BatchSize)
                    HandOver();
            }
        }
        catch (Exception error)
        {
            failure = error is InputException ? new BenchFaultException(error.Message, error) : error;
        }

        try
        {
            HandOver();
        }
        catch (OperationCanceledException)
        {
            // Nobody reads any more.
        }
        batches.Writer.Complete();
    }

    /// <summary>A sender whose time tagger has frozen may well go on talking.</summary>
    private void CheckClock(ClickEvent entry)
    {
        if (entry.Seconds > latestSeconds)
        {
            latestSeconds = entry.Seconds;
            standingSince = null;
            return;
        }
        standingSince ??= Stopwatch.GetTimestamp();
        if (entry.Kind == ClickEventKind.Reached && Stopwatch.GetElapsedTime(standingSince.Value) > LongestSilence)
        {
            throw new BenchFaultException(
                $"The time of {source.Name} has stood still for {LongestSilence.TotalSeconds} s. Check the time tagger."
            );
        }
    }

    private void HandOver()
    {
        if (batch.Count == 0)
            return;
        double newest = batch.Max(entry => entry.Seconds);
        if (promptest is not { } known || newest > known.SecondsNow - ClockDrift * known.Age)
            promptest = new Arrival(newest, Stopwatch.GetTimestamp());
        ClickEvent[] full = [.. batch];
        batch.Clear();
        if (!batches.Writer.TryWrite(full))
            batches.Writer.WriteAsync(full, closing.Token).AsTask().GetAwaiter().GetResult();
    }

    /// <summary>When an entry of this time came.</summary>
    private sealed record Arrival(double Seconds, long Timestamp)
    {
        public double Age => Stopwatch.GetElapsedTime(Timestamp).TotalSeconds;

        public double SecondsNow => Seconds + Age;
    }
}
