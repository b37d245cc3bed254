using ApdEdge.Physics;

namespace ApdEdge.Instrument;

/// <summary>One counting window, judged. The sequence numbers start at 1 with the program and have no gaps.</summary>
internal sealed record Sample(
    long Sequence,
    DateTimeOffset Time,
    Position Position,
    double FrequencyHz,
    CountWindow Window,
    CorrectedCounts Result,
    Estimate QuietPhotonRateHz,
    Provenance Provenance
)
{
    /// <summary>The flags of the calibrated photon rate, which may be more than the result's.</summary>
    public Quality CalibratedQuality { get; init; }
}
