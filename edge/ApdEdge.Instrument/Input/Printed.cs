using ApdEdge.Physics;

namespace ApdEdge.Instrument;

/// <summary>Numbers as people read them.</summary>
internal static class Printed
{
    /// <summary>A value and its error, both to the error's second digit.</summary>
    public static string Of(Estimate estimate, double scale = 1)
    {
        double value = estimate.Value * scale,
            error = estimate.Error * scale;
        if (!(error is > 0 and < double.PositiveInfinity))
            return value.ToString("G5");
        string format = $"F{Math.Clamp(1 - (int)Math.Floor(Math.Log10(error)), 0, 12)}";
        return $"{value.ToString(format)} ± {error.ToString(format)}";
    }

    public static string Duration(double seconds) =>
        Math.Round(seconds) switch
        {
            < 10 => $"{seconds:0.#} s",
            < 120 and var whole => $"{whole} s",
            < 7200 and var whole => $"{Math.Floor(whole / 60)} min {whole % 60} s",
            var whole => $"{Math.Floor(whole / 3600)} h {Math.Floor(whole % 3600 / 60)} min",
        };
}
