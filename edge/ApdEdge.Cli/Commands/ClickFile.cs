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

    /// <summary>The shortest gap between two clicks, taken as the dead time.</summary>
    public double DeadTimeSeconds(CountingRequest request, CancellationToken cancellation)
    {
        int gates = Windows(request, cancellation).Min(window => window.ShortestGap) ?? 1;
        return gates > 1 ? Math.Min(Keys.DeadTimeBounds.Max, gates / request.FrequencyHz) : 0;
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
