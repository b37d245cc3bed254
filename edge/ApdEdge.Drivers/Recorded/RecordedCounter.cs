using ApdEdge.Instrument;
using ApdEdge.Physics;

namespace ApdEdge.Drivers;

/// <summary>How a list of clicks is played.</summary>
/// <param name="Mode">Whether its detector is gated.</param>
/// <param name="Clock">Bench time, which a file follows.</param>
/// <param name="DelayAsync">Lets so many seconds of it pass.</param>
internal sealed record PlaybackOptions(
    DetectorMode Mode,
    TimeProvider Clock,
    Func<double, CancellationToken, Task> DelayAsync
)
{
    /// <summary>Whether free counting plays a file again when it ends.</summary>
    public bool Repeats { get; init; }

    /// <summary>See <see cref="GapWatch"/>.</summary>
    public double? LongestSilenceSeconds { get; init; }
}

/// <summary>
/// Counts a list of click times, from a file, a pipe or a socket, into the windows that the bridge would give. A
/// restart goes on after a gap. After any other fault, or the list's end, it opens a file or a socket anew.
/// </summary>
internal sealed class RecordedCounter(ClickSource source, ClickDecoder decode, PlaybackOptions options)
    : IIntervalCounter,
        IDisposable
{
    private ClickPlayback? playback;

    private CountingRequest request;
    private ClickWindows counted = new(default, binShift: 0);
    private long started;
    private long windows;
    private bool gaveAnyWindow;

    public string Description => $"recorded clicks of {source.Name}";

    public Nature Nature => Nature.Recorded;

    public bool StartsOver => !source.IsLive;

    public Task RestartAsync(CountingRequest request, CancellationToken cancellation)
    {
        Restart(request, binShift: 0);
        return Task.CompletedTask;
    }

    public async ValueTask<CountWindow> ReadAsync(CancellationToken cancellation)
    {
        await PlayAsync(cancellation);
        windows++;
        gaveAnyWindow = true;
        if (!source.IsLive)
        {
            double early = windows * request.WindowSeconds - options.Clock.GetElapsedTime(started).TotalSeconds;
            await options.DelayAsync(Math.Max(0, early), cancellation);
        }
        return counted.Close();
    }

    public async Task<(IntervalCounts Counts, CountWindow Window)> CountIntervalsAsync(
        CountingRequest request,
        int binShift,
        CancellationToken cancellation
    )
    {
        Restart(request, binShift);
        CountWindow window = await ReadAsync(cancellation);
        return (counted.Intervals(), window);
    }

    public void Dispose()
    {
        playback?.Dispose();
        playback = null;
    }

    private void Restart(CountingRequest next, int binShift)
    {
        if (playback is not null && next.FrequencyHz != request.FrequencyHz)
            CloseForOtherGates();
        if (playback is null)
            playback = Open(next.FrequencyHz);
        else if (source.IsLive)
            playback.SkipToNow();
        request = next;
        counted = new ClickWindows(next, binShift);
        started = options.Clock.GetTimestamp();
        windows = 0;
    }

    private void CloseForOtherGates()
    {
        if (!source.CanReopen)
            throw new BenchFaultException(
                $"The gate frequency cannot change while {source.Name} is counted. Use a socket."
            );
        Dispose();
    }

    private ClickPlayback Open(double frequencyHz)
    {
        gaveAnyWindow = false;
        IGateRuler ruler =
            options.Mode == DetectorMode.Gated ? new GatedRuler(frequencyHz, source.Name) : new EvenRuler(frequencyHz);
        return new ClickPlayback(
            new ClickFeed(source, decode),
            new GapWatch(options.LongestSilenceSeconds),
            ruler,
            source.Name
        );
    }

    private async ValueTask PlayAsync(CancellationToken cancellation)
    {
        ClickPlayback playing = playback!;
        try
        {
            if (!await playing.PlayAsync(request.GatesPerWindow, counted.Add, cancellation))
                throw Ended(playing.Seconds);
        }
        catch (BenchFaultException fault) when (fault is not ClickGapException && source.CanReopen)
        {
            Dispose();
            throw;
        }
    }

    private BenchFaultException Ended(double seconds)
    {
        if (!gaveAnyWindow)
        {
            return new BenchFaultException(
                $"The clicks of {source.Name} last {seconds:G3} s, which is less than one sample of {request.WindowSeconds:G3} s. "
                    + "Shorten the samples, or correct the times' unit."
            );
        }
        return new RecordingEndedException(
            $"The recording {source.Name} has ended, after {seconds:G4} s.",
            options.Repeats && !source.IsLive
        );
    }
}
