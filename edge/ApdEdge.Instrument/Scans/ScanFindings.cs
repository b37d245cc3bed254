using ApdEdge.Physics;

namespace ApdEdge.Instrument;

/// <summary>What a scan's maps show. The profiles are in photons per second, and empty with no ring.</summary>
internal sealed class ScanFindings
{
    public ScanFindings(ScanMaps maps, RunState state)
    {
        ScanPlan plan = maps.Plan;
        (Ring, Reason) = maps.FindRing();
        Brightest =
            maps.Brightest() is { } cell
            && maps.PhotonRate.Values[cell.Row, cell.Column] > 5 * maps.PhotonRateError.Values[cell.Row, cell.Column]
                ? plan.PositionOf(cell)
                : null;
        var (left, right, bottom, top) = (maps.XMm.Min(), maps.XMm.Max(), maps.YMm.Min(), maps.YMm.Max());
        if (Ring is not { } ring)
        {
            Position middle = Brightest ?? new((left + right) / 2, (bottom + top) / 2);
            if (state == RunState.Completed && plan.Rows > 1 && plan.Columns > 1)
                Advice =
                    $"{(Brightest is null ? "There is no light in the window" : $"The brightest point is at {Brightest}")}; try {Window(plan, middle, Math.Max(right - left, top - bottom))}.";
            return;
        }

        Position centre = new(ring.CenterXMm.Value, ring.CenterYMm.Value);
        double radius = ring.RadiusMm.Value,
            reach = radius + ring.WidthMm.Value;
        if (
            centre.XMm - reach < left
            || centre.XMm + reach > right
            || centre.YMm - reach < bottom
            || centre.YMm + reach > top
        )
            Advice = $"The ring leaves the window; try {Window(plan, centre, radius + 2.5 * ring.WidthMm.Value)}.";
        Radial =
        [
            .. RingProfiles.Radial(maps.Flux(), ring).Select(bin => bin with { Signal = maps.RateOf(bin.Signal) }),
        ];
        Azimuthal =
        [
            .. RingProfiles.Azimuthal(maps.Flux(), ring).Select(bin => bin with { Signal = maps.RateOf(bin.Signal) }),
        ];
        // By the lower bound, so that a poorly measured sector does not win by chance.
        Brightest = Azimuthal
            .OrderByDescending(bin => bin.Signal.Value - 2 * bin.Signal.Error)
            .Select(bin => double.SinCosPi(bin.Place / 180))
            .Select(towards =>
                (Position?)
                    new Position(
                        Math.Round(centre.XMm + radius * towards.CosPi, 3),
                        Math.Round(centre.YMm + radius * towards.SinPi, 3)
                    )
            )
            .FirstOrDefault(at => at is var (x, y) && x >= left && x <= right && y >= bottom && y <= top, Brightest);
    }

    public Ring? Ring { get; }

    /// <summary>Why there is no ring, as a clause.</summary>
    public string? Reason { get; }

    /// <summary>A better window, in a sentence; null if this one will do.</summary>
    public string? Advice { get; }

    /// <summary>On the crest of the ring's brightest sector; with no ring, the brightest point; null with no light.</summary>
    public Position? Brightest { get; }

    public ProfileBin[] Radial { get; } = [];

    public ProfileBin[] Azimuthal { get; } = [];

    /// <summary>With as many points as before, on round numbers.</summary>
    private static string Window(ScanPlan plan, Position middle, double halfMm)
    {
        string Axis(double centre, int count)
        {
            double rough = 2 * halfMm / Math.Max(1, count - 1),
                unit = Math.Pow(10, Math.Floor(Math.Log10(rough)) - 1),
                step = Math.Ceiling(rough / unit) * unit;
            double start = Math.Round((centre - step * (count - 1) / 2) / unit) * unit;
            return $"{start:0.######}:{start + step * (count - 1):0.######}:{step:0.######}";
        }
        return $"--x {Axis(middle.XMm, plan.Columns)} --y {Axis(middle.YMm, plan.Rows)}";
    }
}
