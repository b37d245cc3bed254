using ApdEdge.Physics;

namespace ApdEdge.Instrument;

/// <summary>
/// The photons and dark counts in so many gates, as their clicks told them from afterpulses. It needs no calibration,
/// and adds up over windows. The default stands for a window whose clicks told nothing.
/// </summary>
/// <param name="Gates">The gates that it speaks for.</param>
/// <param name="Count">Ps times those.</param>
/// <param name="Variance">Its statistical variance.</param>
/// <param name="SharedError">Its error from the afterpulses as learned.</param>
/// <param name="Quality">What the learner found: unsteady light, or too much of it.</param>
internal readonly record struct SeedCount(
    long Gates,
    double Count,
    double Variance,
    double SharedError,
    Quality Quality
)
{
    /// <summary>Ps. No seed is not an exact result, so the error is at least that of one.</summary>
    public Estimate Probability => new(Count / Gates, Math.Sqrt(Math.Max(1, Variance)) / Gates);

    /// <summary>From the result of a learner that was given no dark probability.</summary>
    public static SeedCount Of(ClickRate seeds, CountWindow window, double frequencyHz)
    {
        if (double.IsNaN(seeds.PhotonRateHz))
            return default(SeedCount) with { Quality = seeds.Quality };
        double seconds = window.Gates / frequencyHz;
        double error = window.Clicks == 0 ? 0 : seeds.ErrorHz * seconds;
        return new(
            window.Gates,
            seeds.PhotonRateHz * seconds,
            error * error,
            seeds.SharedErrorHz * seconds,
            seeds.Quality
        );
    }

    public static SeedCount operator +(SeedCount a, SeedCount b) =>
        new(
            a.Gates + b.Gates,
            a.Count + b.Count,
            a.Variance + b.Variance,
            a.SharedError + b.SharedError,
            a.Quality | b.Quality
        );

    /// <summary>Whether it speaks for most of so many gates, and was not made near saturation.</summary>
    public bool Serves(long gates) => 2 * Gates > gates && !Quality.HasFlag(Quality.Saturated);
}
