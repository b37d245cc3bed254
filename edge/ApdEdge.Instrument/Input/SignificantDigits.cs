using System.Globalization;

namespace ApdEdge.Instrument;

internal static class SignificantDigits
{
    /// <summary>Rounds by way of decimal text, so that the result prints with no more digits than these.</summary>
    public static double Round(double value, int digits) =>
        double.Parse(value.ToString($"G{digits}", CultureInfo.InvariantCulture), CultureInfo.InvariantCulture);
}
