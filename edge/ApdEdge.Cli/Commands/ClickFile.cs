using ApdEdge.Drivers;
using ApdEdge.Instrument;
using ApdEdge.Physics;
using ApdEdge.Storage;

namespace ApdEdge.Cli;

/// <summary>A list of click times that is counted as fast as it can be read, as often as wanted.</summary>
/// <param name="Source">A file.</param>
/// <param name="Options">Its channel and unit.</param>
/// <param name="Mode">Whether its detector is gated.</param>
/// <param name="LongestSilenceSeconds">See <see cref="GapWatch"/>.</param>
internal sealed record ClickFile(
    ClickSource Source,
    ClickListOptions Options,
    DetectorMode Mode,
    double? LongestSilenceSeconds
)
{
    /// <summary>The whole windows, each with its place and its clicks' gates. Reading them blocks.</summary>
    public IEnumerable<CountWindow> Windows(CountingRequest request, CancellationToken cancellation)
    {
        var playback = new PlaybackOptions(Mode, TimeProvider.System, (_, _) => Task.CompletedTask)
        {
            LongestSilenceSeconds = LongestSilenceSeconds,
        };
        using var counter = new RecordedCounter(Source, ClickList.Decoder(Options), playback);
        counter.RestartAsync(request with { WithClickGates = true }, cancellation).GetAwaiter().GetResult();
        for (long first = 0; Next(counter, cancellation) is { } window; first += window.Gates)
            yield return window with
            {
                FirstGate = first,
            };
    }

    /// <summary>Each click's time in seconds. Every enumeration reads the file anew.</summary>
    public IEnumerable<double> Times(CancellationToken cancellation)
    {
        using Stream stream = Source.Open();
        ClickDecoder decode = ClickList.Decoder(Options);
        foreach (ClickEvent entry in decode(stream, Source.Name, cancellation.ThrowIfCancellationRequested))
        {
            cancellation.ThrowIfCancellationRequested();
            if (entry.Kind == ClickEventKind.Gap)
                throw new InputException($"Clicks were lost in {Source.Name}. Use a part that has no gap.");
            if (entry.Kind == ClickEventKind.Click)
                yield return entry.Seconds;
        }
    }

    /// <summary>The shortest gap among the first clicks, apart from doubled pulses, in whole gates.</summary>
    public double DeadTimeSeconds(double frequencyHz, CancellationToken cancellation)
    {
        const int enoughClicks = 1_000_000;
        double gap = InputException.Guard(() => IntervalFit.ShortestGapSeconds(Times(cancellation).Take(enoughClicks)));
        double gates =
            Mode == DetectorMode.Gated ? Math.Round(gap * frequencyHz) : Math.Floor(gap * frequencyHz + 1e-3);
        return gates > 1 ? Math.Min(Keys.DeadTimeBounds.Max, gates / frequencyHz) : 0;
    }

    /// <summary>A second; or, for a list of under ten, the length that leaves out next to nothing at its end.</summary>
    public double FittingSampleSeconds(TriggerSetting trigger, CancellationToken cancellation)
    {
        const int stepsOfLongList = 10_000;
        const int stepsPerSecond = 1000;
        double frequencyHz = trigger.GateFrequencyHz;
        if (frequencyHz < 100 * stepsPerSecond)
            return 1;
        var uncorrected = new CountingSetup(trigger, 1.0 / stepsPerSecond, new(DetectorChoices.NoCalibration(0)));
        int steps = Windows(uncorrected.Request(0), cancellation).Take(stepsOfLongList).Count();
        int samples = (int)Math.Ceiling((double)steps / stepsPerSecond);
        int stepsPerSample = steps / samples;
        return steps == stepsOfLongList ? 1 : stepsPerSample * uncorrected.GatesPerSample / frequencyHz;
    }

    public DarkCount CountAsDark(CountingRequest request, Gating gating, CancellationToken cancellation)
    {
        var dark = new DarkCount(gating);
        foreach (CountWindow window in Windows(request, cancellation))
            dark.Add(window);
        return dark;
    }

    private static CountWindow? Next(RecordedCounter counter, CancellationToken cancellation)
    {
        try
        {
            return counter.ReadAsync(cancellation).AsTask().GetAwaiter().GetResult();
        }
        catch (RecordingEndedException)
        {
            return null;
        }
        catch (BenchFaultException fault) when (fault.InnerException is InputException bad)
        {
            // What is a fault of the bench to a counter is bad input to a command that was given the file.
            throw bad;
        }
    }
}
