namespace ApdEdge.Physics;

/// <summary>
/// One number for each parameter of a <see cref="Ring"/>: their values, or something by each of them.
/// </summary>
internal readonly record struct RingParameters(
    double CenterX,
    double CenterY,
    double Radius,
    double Width,
    double Peak,
    double Background
)
{
    public const int Count = 6;

    /// <summary>From a solver's vector, which is in the order of the members.</summary>
    public static RingParameters From(IList<double> values) =>
        new(values[0], values[1], values[2], values[3], values[4], values[5]);

    public static RingParameters Of(Ring ring) =>
        new(
            ring.CenterXMm.Value,
            ring.CenterYMm.Value,
            ring.RadiusMm.Value,
            ring.WidthMm.Value,
            ring.Peak.Value,
            ring.Background.Value
        );

    public double[] ToArray() => [CenterX, CenterY, Radius, Width, Peak, Background];

    /// <summary>
    /// A point's deviation from this ring in units of its error, and the ring's derivatives in the same.
    /// </summary>
    public double Residual(MapPoint point, Span<double> slopes)
    {
        double dx = point.XMm - CenterX;
        double dy = point.YMm - CenterY;
        // The tiny constant keeps the direction finite at the very centre.
        double r = Math.Sqrt(dx * dx + dy * dy) + 1e-300;
        double z = (r - Radius) / Width;
        double shape = Math.Exp(-0.5 * z * z);
        double weight = 1 / point.Error;
        double outward = weight * Peak * shape * z / Width;

        var derivatives = new RingParameters(
            CenterX: outward * dx / r,
            CenterY: outward * dy / r,
            Radius: outward,
            Width: outward * z,
            Peak: weight * shape,
            Background: weight
        );
        derivatives.CopyTo(slopes);
        return weight * (point.Value - Background - Peak * shape);
    }

    private void CopyTo(Span<double> values)
    {
        ReadOnlySpan<double> own = [CenterX, CenterY, Radius, Width, Peak, Background];
        own.CopyTo(values);
    }
}
