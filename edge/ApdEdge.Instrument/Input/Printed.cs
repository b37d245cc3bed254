using ApdEdge.Physics;

namespace ApdEdge.Instrument;

/// <summary>Numbers as people read them.</summary>
internal static class Printed
{
    private const int MaxDecimals = 12;
    private const int Minute = 60;
    private const int Hour = 60 * Minute;

    /// <summary>A value and its error, both to the error's second digit.</summary>
    public static string Of(Estimate estimate, double scale = 1)
    {
        double value = estimate.Value * scale;
        double error = estimate.Error * scale;
        if (!(error is > 0 and < double.PositiveInfinity))
            return value.ToString("G5");
        int firstDigitPower = (int)Math.Floor(Math.Log10(error));
        int decimals = Math.Clamp(1 - firstDigitPower, 0, MaxDecimals);
        string format = $"F{decimals}";
        return $"{value.ToString(format)} ± {error.ToString(format)}";
    }

    public static string Duration(double seconds)
    {
        double whole = Math.Round(seconds);
        return whole switch
        {
            < 10 => $"{seconds:0.#} s",
            < 2 * Minute => $"{whole} s",
            < 2 * Hour => $"{Math.Floor(whole / Minute)} min {whole % Minute} s",
            _ => $"{Math.Floor(whole / Hour)} h {Math.Floor(whole % Hour / Minute)} min",
        };
    }
}
