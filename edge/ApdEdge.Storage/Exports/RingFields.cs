using ApdEdge.Physics;

namespace ApdEdge.Storage;

/// <summary>A ring's numbers, under the names that every file gives them.</summary>
internal static class RingFields
{
    public static (string Name, string Unit, Estimate Estimate)[] Of(Ring ring) =>
        [
            ("center_x_mm", "mm", ring.CenterXMm),
            ("center_y_mm", "mm", ring.CenterYMm),
            ("radius_mm", "mm", ring.RadiusMm),
            ("width_mm", "mm", ring.WidthMm),
            ("peak_mean_photon_number", "", ring.Peak),
            ("background_mean_photon_number", "", ring.Background),
        ];
}
