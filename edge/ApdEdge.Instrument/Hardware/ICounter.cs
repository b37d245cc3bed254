using ApdEdge.Physics;

namespace ApdEdge.Instrument;

/// <summary>The raw record: so many clicks in so many gates, with whatever the counter knows against them.</summary>
internal readonly record struct CountWindow(long Gates, long Clicks, Quality Quality = Quality.Ok)
{
    public static CountWindow operator +(CountWindow a, CountWindow b) => new(a.Gates + b.Gates, a.Clicks + b.Clicks, a.Quality | b.Quality);

    /// <summary>The corrected result, with the counter's flags added.</summary>
    public CorrectedCounts CorrectedBy(Corrector corrector)
    {
        if (Clicks > corrector.Gating.MaxCounts(Gates))
        {
            throw new BenchFaultException(
                $"{Clicks} clicks in {Gates} gates are more than the dead time of calibration {corrector.Calibration.Name} allows. "
                + "Choose a calibration made at the detector's dead time.");
        }
        CorrectedCounts result = corrector.Correct(Clicks, Gates);
        return result with { Quality = result.Quality | Quality };
    }
}

/// <summary>How to count from now on.</summary>
/// <param name="FrequencyHz">The nominal gate frequency.</param>
/// <param name="GatesPerWindow">The length of each window.</param>
/// <param name="Label">Names the measurement. A simulation seeds with it, so its counts do not depend on what came before.</param>
internal readonly record struct CountingRequest(double FrequencyHz, long GatesPerWindow, long Label);

/// <summary>Counts gates and clicks in windows that follow each other with no gap. One caller at a time.</summary>
internal interface ICounter : IBenchPart
{
    /// <summary>Discards all that was counted. Every window read afterwards began after this call.</summary>
    Task RestartAsync(CountingRequest request, CancellationToken cancellation);

    /// <summary>Waits for the next window. A lost link or trigger is a <see cref="BenchFaultException"/>, never an empty window.</summary>
    ValueTask<CountWindow> ReadAsync(CancellationToken cancellation);
}
