namespace ApdEdge.Physics;

/// <summary>One bin of a profile.</summary>
/// <param name="Place">Millimetres from the centre, or degrees from +x towards +y.</param>
/// <param name="Signal">In the map's unit.</param>
public readonly record struct ProfileBin(double Place, Estimate Signal);

/// <summary>A map as seen from its ring's centre. Bins with no point are left out.</summary>
public static class RingProfiles
{
    private const int Sectors = 12;

    /// <summary>The weighted mean in bins a quarter of the ring's width wide.</summary>
    public static IReadOnlyList<ProfileBin> Radial(IEnumerable<MapPoint> map, Ring ring) =>
        Bins(map, ring, (point, radius, _) =>
            ((int)(4 * radius / ring.WidthMm.Value), radius, point.Value, 1 / (point.Error * point.Error))
        );

    /// <summary>
    /// The height of the crest in twelve sectors, each fitted with the ring's own radius, width and background.
    /// </summary>
    public static IReadOnlyList<ProfileBin> Azimuthal(IEnumerable<MapPoint> map, Ring ring) =>
        Bins(map, ring, (point, radius, degrees) =>
        {
            double shape = ring.ShapeAt(radius);
            int sector = (int)(degrees * Sectors / 360) % Sectors;
            return (
                sector,
                (sector + 0.5) * 360 / Sectors,
                (point.Value - ring.Background.Value) / shape,
                shape < 0.05 ? 0 : Math.Pow(shape / point.Error, 2)
            );
        });

    private static List<ProfileBin> Bins(
        IEnumerable<MapPoint> map,
        Ring ring,
        Func<MapPoint, double, double, (int Bin, double Place, double Value, double Weight)> sort
    )
    {
        SortedDictionary<int, (double Weight, double Place, double Value)> sums = [];
        foreach (MapPoint point in map.Where(point => point.IsUsable))
        {
            double dx = point.XMm - ring.CenterXMm.Value,
                dy = point.YMm - ring.CenterYMm.Value;
            if (
                sort(point, double.Hypot(dx, dy), (double.RadiansToDegrees(Math.Atan2(dy, dx)) + 360) % 360)
                is not
                (var bin, var place, var value, > 0 and var weight)
            )
                continue;
            var sum = sums.GetValueOrDefault(bin);
            sums[bin] = (sum.Weight + weight, sum.Place + weight * place, sum.Value + weight * value);
        }
        return
        [
            .. sums.Values.Select(sum => new ProfileBin(
                Math.Round(sum.Place / sum.Weight, 9),
                new(sum.Value / sum.Weight, 1 / Math.Sqrt(sum.Weight))
            )),
        ];
    }
}
