using ApdEdge.Physics;

namespace ApdEdge.Instrument;

/// <summary>What a scan's maps show. The profiles are in photons per second, and empty with no ring.</summary>
internal sealed class ScanFindings
{
    /// <summary>A point is in the light if its photon rate is this many errors above 0.</summary>
    private const double LitSigmas = 5;

    public ScanFindings(ScanMaps maps, RunState state)
    {
        var window = new ScanWindow(maps);
        Quality = maps.AllFlags;
        (Ring, Reason) = maps.FindRing();
        Brightest = BrightestPoint(maps);
        if (Ring is null)
        {
            if (state == RunState.Completed)
                Advice = window.AdviceWithNoRing(Brightest);
            return;
        }

        Advice = window.AdviceFor(Ring);
        Radial = [.. RingProfiles.Radial(maps.Flux(), Ring).Select(bin => AsRate(maps, bin, background: 0))];
        double background = Ring.Background.Value;
        Azimuthal = [.. RingProfiles.Azimuthal(maps.Flux(), Ring).Select(bin => AsRate(maps, bin, background))];
        Brightest = BrightestSector(Ring, window) ?? Brightest;
    }

    /// <summary>The flags of the points that all of this was made from.</summary>
    public Quality Quality { get; }

    public Ring? Ring { get; }

    /// <summary>Why there is no ring, as a clause.</summary>
    public string? Reason { get; }

    /// <summary>A better window, in a sentence; null if this one will do.</summary>
    public string? Advice { get; }

    /// <summary>
    /// On the crest of the ring's brightest sector; with no ring, the brightest point; null with no light.
    /// </summary>
    public Position? Brightest { get; }

    /// <summary>The photon rate by distance from the centre.</summary>
    public ProfileBin[] Radial { get; } = [];

    /// <summary>The photon rate on the crest, by sector. Like the maps, it includes the background.</summary>
    public ProfileBin[] Azimuthal { get; } = [];

    private static Position? BrightestPoint(ScanMaps maps)
    {
        if (maps.Brightest() is not { } cell)
            return null;
        Estimate rate = maps.PhotonRateAt(cell);
        return rate.Value > LitSigmas * rate.Error ? maps.Plan.PositionOf(cell) : null;
    }

    private static ProfileBin AsRate(ScanMaps maps, ProfileBin bin, double background)
    {
        Estimate flux = bin.Signal with { Value = bin.Signal.Value + background };
        return bin with { Signal = maps.Estimator.RateOf(flux) };
    }

    private Position? BrightestSector(Ring ring, ScanWindow window)
    {
        // By the lower bound, so that a poorly measured sector does not win by chance.
        foreach (ProfileBin sector in Azimuthal.OrderByDescending(bin => bin.Signal.Value - 2 * bin.Signal.Error))
        {
            var (sine, cosine) = double.SinCosPi(sector.Place / 180);
            double x = ring.CenterXMm.Value + ring.RadiusMm.Value * cosine;
            double y = ring.CenterYMm.Value + ring.RadiusMm.Value * sine;
            var crest = new Position(Math.Round(x, 3), Math.Round(y, 3));
            if (window.Holds(crest, marginMm: 0))
                return crest;
        }
        return null;
    }
}
