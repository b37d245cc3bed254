using ApdEdge.Instrument;
using ApdEdge.Physics;

namespace ApdEdge.Reports;

/// <summary>A calibration's parameter as people read it. Its key is a name such as <c>tau_1_s</c>.</summary>
internal static class ParameterText
{
    public static string Symbol(string key, bool severalTraps)
    {
        string[] words = key.Split('_');
        string symbol = words[0] switch
        {
            "dark" => "Pdc",
            "q" => "Q",
            "tau" => "τ",
            "alpha" => "α",
            "center" => "centre",
            var other => other,
        };
        return severalTraps && words is [_, var trap, _, ..] ? $"{symbol} {trap}" : symbol;
    }

    public static string Value(string key, Estimate estimate)
    {
        if (estimate.Value == 0)
            return "0";
        if (key.EndsWith("_hz", StringComparison.Ordinal))
            return $"{Printed.Of(estimate, 1e-6)} MHz";
        if (!key.EndsWith("_s", StringComparison.Ordinal))
            return $"({Printed.Of(estimate, 1e4)}) × 10⁻⁴";
        var (scale, unit) = TimeUnit(estimate.Value);
        return $"{Printed.Of(estimate, scale)} {unit}";
    }

    /// <summary>The unit that suits a time, and how many of it make a second.</summary>
    public static (double Scale, string Unit) TimeUnit(double seconds) => seconds < 1e-5 ? (1e9, "ns") : (1e6, "µs");
}
