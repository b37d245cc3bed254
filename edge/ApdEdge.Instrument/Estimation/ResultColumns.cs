using ApdEdge.Physics;

namespace ApdEdge.Instrument;

/// <summary>The numbers of a corrected result, under the names that tables and JSON records share.</summary>
internal static class ResultColumns
{
    public const string QualityName = "quality";
    public const string MethodName = "method";
    public const string CalibratedRateName = "calibrated_photon_rate_hz";

    public static readonly (string Name, Func<CorrectedCounts, double> Value)[] Numbers =
    [
        ("click_probability", r => r.ClickProbability),
        ("photon_probability", r => r.PhotonProbability),
        ("noise_probability", r => r.NoiseProbability),
        ("count_rate_hz", r => r.CountRateHz),
        ("photon_rate_hz", r => r.PhotonRateHz),
        ("photon_rate_error_hz", r => r.PhotonRateErrorHz),
        ("photon_rate_calibration_error_hz", r => r.PhotonRateCalibrationErrorHz),
        ("noise_rate_hz", r => r.NoiseRateHz),
        ("snr", r => r.Snr),
    ];

    /// <summary>They come last in a row.</summary>
    public static readonly string[] MethodNames = [MethodName, CalibratedRateName];

    public static string ToText(this CorrectionMethod method) =>
        method == CorrectionMethod.Clicks ? "clicks" : "calibration";

    public static IEnumerable<string> AllNames => Names.Concat(MethodNames);

    public static IEnumerable<string> Names => Numbers.Select(column => column.Name).Append(QualityName);
}
