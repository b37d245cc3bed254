using ApdEdge.Physics;

namespace ApdEdge.Instrument;

/// <summary>The raw record: so many clicks in so many gates, with whatever the counter knows against them.</summary>
internal readonly record struct CountWindow(long Gates, long Clicks, Quality Quality = Quality.Ok)
{
    /// <summary>The gates long after any click, in which only a photon or a dark count can click; 0 if the counter cannot tell.</summary>
    public long QuietGates { get; init; }

    public long QuietClicks { get; init; }

    /// <summary>Pulses that belonged to no gate.</summary>
    public long Strays { get; init; }

    /// <summary>The shortest distance in gates between two clicks, if the counter follows it.</summary>
    public int? ShortestGap { get; init; }

    /// <summary>The window's length by the counter's own clock, if it has one.</summary>
    public double? MeasuredSeconds { get; init; }

    public static CountWindow operator +(CountWindow a, CountWindow b) =>
        new(a.Gates + b.Gates, a.Clicks + b.Clicks, a.Quality | b.Quality)
        {
            QuietGates = a.QuietGates + b.QuietGates,
            QuietClicks = a.QuietClicks + b.QuietClicks,
        };

    /// <summary>This window, flagged if its clicks show another dead time.</summary>
    public CountWindow CheckedAgainst(Gating gating) =>
        Clicks > gating.MaxCounts(Gates)
        || (ShortestGap is { } gap && gating.IsContradictedBy(gap, Clicks, gating.ClickProbability(Clicks, Gates)))
            ? this with
            {
                Quality = Quality | Quality.WrongDeadTime,
            }
            : this;

    /// <summary>The corrected result, with the counter's flags added.</summary>
    public CorrectedCounts CorrectedBy(Corrector corrector)
    {
        if (Clicks > corrector.Gating.MaxCounts(Gates))
        {
            throw new BenchFaultException(
                $"{Clicks} clicks in {Gates} gates are more than the dead time of calibration {corrector.Calibration.Name} allows. "
                    + "Choose a calibration made at the detector's dead time."
            );
        }
        CorrectedCounts result = corrector.Correct(Clicks, Gates);
        return result with { Quality = result.Quality | Quality };
    }
}

/// <summary>How to count from now on.</summary>
/// <param name="FrequencyHz">The nominal gate frequency.</param>
/// <param name="GatesPerWindow">The length of each window.</param>
/// <param name="Label">Names the measurement. A simulation seeds with it, so its counts do not depend on what came before.</param>
/// <param name="RecoveryGates">The least distance between two clicks that the dead time allows.</param>
/// <param name="QuietAfter">The gates without a click after which a gate is quiet.</param>
internal readonly record struct CountingRequest(
    double FrequencyHz,
    long GatesPerWindow,
    long Label,
    int RecoveryGates = 1,
    int QuietAfter = IntervalCounts.MaxQuietAfter
);

/// <summary>Counts gates and clicks in windows that follow each other with no gap. One caller at a time.</summary>
internal interface ICounter : IBenchPart
{
    /// <summary>Discards all that was counted. Every window read afterwards began after this call.</summary>
    Task RestartAsync(CountingRequest request, CancellationToken cancellation);

    /// <summary>Waits for the next window. A lost link or trigger is a <see cref="BenchFaultException"/>, never an empty window.</summary>
    ValueTask<CountWindow> ReadAsync(CancellationToken cancellation);
}

/// <summary>A counter that follows each gate, and so also knows how far apart the clicks are.</summary>
internal interface IIntervalCounter : ICounter
{
    /// <summary>Counts one window, with its histogram. <see cref="ICounter.ReadAsync"/> then needs a restart.</summary>
    Task<(IntervalCounts Counts, Quality Quality)> CountIntervalsAsync(
        CountingRequest request,
        int binShift,
        CancellationToken cancellation
    );
}
