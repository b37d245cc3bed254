namespace ApdEdge.Physics;

/// <summary>What the detector's own controls are set to. Null is unknown, and agrees with anything.</summary>
/// <param name="Efficiency">The nominal efficiency, such as 0.20.</param>
/// <param name="GateWidthSeconds">The gate width.</param>
/// <param name="DeadTimeSeconds">The dead time; 0 for none.</param>
public readonly record struct DetectorSettings(double? Efficiency, double? GateWidthSeconds, double? DeadTimeSeconds)
{
    /// <summary>Whether a setting that both know differs.</summary>
    public bool Contradicts(DetectorSettings other) =>
        Differ(Efficiency, other.Efficiency)
        || Differ(GateWidthSeconds, other.GateWidthSeconds)
        || Differ(DeadTimeSeconds, other.DeadTimeSeconds);

    private static bool Differ(double? a, double? b) =>
        a is { } first && b is { } second && Math.Abs(first - second) > 1e-3 * Math.Max(first, second);
}
