using ApdEdge.Instrument;
using ApdEdge.Physics;
using ScottPlot;

namespace ApdEdge.Reports;

/// <summary>
/// The four maps as one figure. Both axes ascend whichever way the stage went; unmeasured cells are grey.
/// </summary>
internal static class MapsPicture
{
    private const int Side = 360;
    private static readonly PixelPadding Margins = new(left: 70, right: 120, bottom: 56, top: 38);

    public static byte[] Render(ScanResult result)
    {
        var (run, maps, found) = result;
        Plot photons = RatePanel(maps, "(b) Photon counts", maps.PhotonRate);
        if (found.Ring is { } ring)
            DrawRing(photons, ring);
        Plot[] panels =
        [
            RatePanel(maps, "(a) Total counts", maps.CountRate),
            photons,
            RatePanel(maps, "(c) Noise counts", maps.NoiseRate),
            Panel(maps, "(d) Signal-to-noise ratio", maps.Snr, divisor: 1, "photons / noise"),
        ];
        var heading = new Heading(run.Title, Caption(result), maps.AllFlags);
        return Figure.Render(heading, panels, 2, Side + (int)Margins.Horizontal, Side + (int)Margins.Vertical);
    }

    private static string Caption(ScanResult result)
    {
        ScanHeader header = result.Run.Header;
        string gating = header.Conditions.Mode == DetectorMode.Gated ? $"Gates at {header.GatingText}" : "Free-running";
        string ring = result.Findings.Ring is { } fit
            ? $"Dashed: fitted ring, radius {Printed.Of(fit.RadiusMm)} mm, width {Printed.Of(fit.WidthMm)} mm."
            : "No ring was found.";
        string flagged =
            result.Maps.Flagged > 0 ? $" Flagged: {result.Maps.Flagged} of {result.Maps.Measured} points." : "";
        return $"{gating}, calibration {header.Calibration.Name}. {ring}{flagged}";
    }

    private static void DrawRing(Plot plot, Ring ring)
    {
        var crest = plot.Add.Circle(ring.CenterXMm.Value, ring.CenterYMm.Value, ring.RadiusMm.Value);
        crest.LineColor = Colors.Black.WithAlpha(0.7);
        crest.LineWidth = 1;
        crest.LinePattern = LinePattern.Dashed;
        plot.Add.Marker(ring.CenterXMm.Value, ring.CenterYMm.Value, MarkerShape.Cross, 10, Colors.White);
    }

    private static Plot RatePanel(ScanMaps maps, string title, LiveMap map) =>
        Extent(map).High switch
        {
            >= 1e6 => Panel(maps, title, map, 1e6, "10⁶ counts / s"),
            >= 1e3 => Panel(maps, title, map, 1e3, "10³ counts / s"),
            _ => Panel(maps, title, map, 1, "counts / s"),
        };

    private static Plot Panel(ScanMaps maps, string title, LiveMap map, double divisor, string unit)
    {
        double halfX = maps.Plan.X.StepMm / 2;
        double halfY = maps.Plan.Y.StepMm / 2;
        var edges = new CoordinateRect(
            maps.XMm.Min() - halfX,
            maps.XMm.Max() + halfX,
            maps.YMm.Min() - halfY,
            maps.YMm.Max() + halfY
        );
        Plot plot = Figure.Panel(title, "x (mm)", "y (mm)");
        var (low, high) = Extent(map);
        if (double.IsFinite(high))
        {
            double bottom = Math.Min(0, low) / divisor;
            double top = high / divisor > bottom ? high / divisor : 1;
            plot.ColourMap(Upright(maps, map, divisor), edges, unit).ManualRange = new ScottPlot.Range(bottom, top);
        }
        else
        {
            // With no value at all there is nothing to scale the colours by.
            plot.DataBackground.Color = Colors.LightGray;
            plot.HideGrid();
            plot.Axes.SetLimits(edges);
        }
        plot.Layout.Fixed(PaddingFor(edges));
        return plot;
    }

    private static (double Low, double High) Extent(LiveMap map)
    {
        double low = double.PositiveInfinity;
        double high = double.NegativeInfinity;
        foreach (double value in map.Values)
        {
            if (!double.IsFinite(value))
                continue;
            low = Math.Min(low, value);
            high = Math.Max(high, value);
        }
        return (low, high);
    }

    /// <summary>The cells as a picture has them: its first row is the top, and its first column the left.</summary>
    private static double[,] Upright(ScanMaps maps, LiveMap map, double divisor)
    {
        int rows = maps.YMm.Length;
        int columns = maps.XMm.Length;
        bool scannedDownwards = maps.YMm[0] > maps.YMm[^1];
        bool scannedLeftwards = maps.XMm[0] > maps.XMm[^1];
        double[,] picture = new double[rows, columns];
        for (int row = 0; row < rows; row++)
        {
            int y = scannedDownwards ? row : rows - 1 - row;
            for (int column = 0; column < columns; column++)
            {
                int x = scannedLeftwards ? columns - 1 - column : column;
                picture[y, x] = map.Values[row, column] / divisor;
            }
        }
        return picture;
    }

    /// <summary>A millimetre is as long on both axes, unless the window is too narrow to see that way.</summary>
    private static PixelPadding PaddingFor(CoordinateRect edges)
    {
        float aspect = (float)(edges.Width / edges.Height);
        if (aspect is not (> 0.25f and < 4))
            return Margins;
        float spareX = Side * (1 - Math.Min(1, aspect)) / 2;
        float spareY = Side * (1 - Math.Min(1, 1 / aspect)) / 2;
        return new PixelPadding(
            Margins.Left + spareX,
            Margins.Right + spareX,
            Margins.Bottom + spareY,
            Margins.Top + spareY
        );
    }
}
