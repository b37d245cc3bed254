using ApdEdge.Physics;

namespace ApdEdge.Instrument;

internal enum DetectorMode
{
    Gated,

    /// <summary>Always armed. Its time is cut into gates at <see cref="Gating.MaxFrequencyHz"/>.</summary>
    FreeRunning,
}

/// <summary>All that a verdict depends on, apart from the counts, the calibration and the gate frequency.</summary>
/// <param name="Provenance">What the parts are.</param>
/// <param name="Detector">The detector's settings, as far as the operator has entered them.</param>
/// <param name="Mode">Whether it is gated.</param>
/// <param name="Method">Which method gives the photon rate.</param>
internal sealed record Conditions(
    Provenance Provenance,
    DetectorSettings Detector = default,
    DetectorMode Mode = DetectorMode.Gated,
    MethodChoice Method = MethodChoice.Auto
);
