namespace ApdEdge.Storage;

/// <summary>How closely two statements of one number must agree.</summary>
internal static class Agreement
{
    public const double Tolerance = 1e-3;

    /// <summary>False if either is missing.</summary>
    public static bool Holds(double? one, double? other) =>
        one is { } first && other is { } second && Math.Abs(first - second) <= Tolerance * first;
}
