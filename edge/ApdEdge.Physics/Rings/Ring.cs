namespace ApdEdge.Physics;

/// <summary>A signal measured at one position.</summary>
/// <param name="XMm">The position along x.</param>
/// <param name="YMm">The position along y.</param>
/// <param name="Value">The signal, in any unit.</param>
/// <param name="Error">Its statistical error, 1σ.</param>
public readonly record struct MapPoint(double XMm, double YMm, double Value, double Error)
{
    internal bool IsUsable => double.IsFinite(Value) && Error > 0;
}

/// <summary>A fitted ring: Background + Peak·exp(−(r − Radius)²/(2·Width²)).</summary>
/// <param name="CenterXMm">The centre along x.</param>
/// <param name="CenterYMm">The centre along y.</param>
/// <param name="RadiusMm">The radius of the crest.</param>
/// <param name="WidthMm">The standard deviation across the crest.</param>
/// <param name="Peak">The crest's height, in the signal's unit.</param>
/// <param name="Background">The level far from the ring.</param>
/// <param name="ReducedChiSquare">
/// Near 1 if this shape suits the data. The errors are widened by its root where it is above 1.
/// </param>
public sealed record Ring(
    Estimate CenterXMm,
    Estimate CenterYMm,
    Estimate RadiusMm,
    Estimate WidthMm,
    Estimate Peak,
    Estimate Background,
    double ReducedChiSquare
)
{
    /// <summary>The fitted signal at a distance from the centre.</summary>
    public double ValueAt(double distanceMm) => Background.Value + Peak.Value * ShapeAt(distanceMm);

    /// <summary>1 on the crest, and 0 far from it.</summary>
    internal double ShapeAt(double distanceMm) =>
        Math.Exp(-0.5 * Math.Pow((distanceMm - RadiusMm.Value) / WidthMm.Value, 2));
}

/// <summary>A ring, or the reason why a map shows none.</summary>
/// <param name="Ring">The ring, if there is one.</param>
/// <param name="Reason">Otherwise, why not, as a clause.</param>
public sealed record RingSearch(Ring? Ring, string? Reason);
