using ApdEdge.Instrument;
using ApdEdge.Physics;
using ScottPlot;

namespace ApdEdge.Storage;

/// <summary>The four maps as one figure. Both axes ascend whichever way the stage went, and unmeasured cells are grey.</summary>
internal static class MapsPicture
{
    private const int Side = 360;
    private static readonly PixelPadding Margins = new(left: 70, right: 120, bottom: 56, top: 38);

    public static string Title(ScanRun run) =>
        $"{(run.Header.Simulated ? "SIMULATED scan" : "Scan")} {run.Id}{(run.Header.Name.Length > 0 ? ": " + run.Header.Name : "")}"
        + (run.State == RunState.Completed ? "" : $" ({run.State.ToText()}, {run.Header.Plan.Count(run.Points)})");

    public static byte[] Render(ScanResult result)
    {
        var (run, maps, search) = result;
        Plot photons = Panel(maps, "(b) Photon counts", maps.PhotonRate, isRate: true);
        if (search.Ring is { } ring)
        {
            var crest = photons.Add.Circle(ring.CenterXMm.Value, ring.CenterYMm.Value, ring.RadiusMm.Value);
            (crest.LineColor, crest.LineWidth, crest.LinePattern) = (
                Colors.Black.WithAlpha(0.7),
                1,
                LinePattern.Dashed
            );
            photons.Add.Marker(ring.CenterXMm.Value, ring.CenterYMm.Value, MarkerShape.Cross, 10, Colors.White);
        }

        ScanHeader header = run.Header;
        string caption =
            $"Gates at {header.Trigger.GateFrequencyHz / 1e6:0.####} MHz, calibration {header.Calibration.Name}. "
            + (
                search.Ring is { } fit
                    ? $"Dashed: fitted ring, radius {Printed.Of(fit.RadiusMm)} mm, width {Printed.Of(fit.WidthMm)} mm."
                    : "No ring was found."
            )
            + (maps.Flagged > 0 ? $" {maps.Flagged} points are flagged: {maps.AllFlags.ToText()}." : "");
        Plot[] panels =
        [
            Panel(maps, "(a) Total counts", maps.CountRate, isRate: true),
            photons,
            Panel(maps, "(c) Noise counts", maps.NoiseRate, isRate: true),
            Panel(maps, "(d) Signal-to-noise ratio", maps.Snr, isRate: false),
        ];
        return Figure.Render(
            Title(run),
            caption,
            panels,
            2,
            Side + (int)Margins.Horizontal,
            Side + (int)Margins.Vertical
        );
    }

    private static Plot Panel(ScanMaps maps, string title, LiveMap map, bool isRate)
    {
        ScanPlan plan = maps.Plan;
        double low = double.PositiveInfinity,
            high = double.NegativeInfinity;
        foreach (double value in map.Values)
            (low, high) = double.IsFinite(value) ? (Math.Min(low, value), Math.Max(high, value)) : (low, high);
        var (divisor, unit) =
            !isRate ? (1, "photons / noise")
            : high >= 1e6 ? (1e6, "10⁶ counts / s")
            : high >= 1e3 ? (1e3, "10³ counts / s")
            : (1.0, "counts / s");

        // The picture's first row is its top.
        double[,] picture = new double[plan.Rows, plan.Columns];
        for (int row = 0; row < plan.Rows; row++)
        {
            for (int column = 0; column < plan.Columns; column++)
                picture[
                    maps.YMm[0] > maps.YMm[^1] ? row : plan.Rows - 1 - row,
                    maps.XMm[0] > maps.XMm[^1] ? plan.Columns - 1 - column : column
                ] = map.Values[row, column] / divisor;
        }

        Plot plot = Figure.Panel(title, "x (mm)", "y (mm)");
        var edges = new CoordinateRect(
            maps.XMm.Min() - plan.X.StepMm / 2,
            maps.XMm.Max() + plan.X.StepMm / 2,
            maps.YMm.Min() - plan.Y.StepMm / 2,
            maps.YMm.Max() + plan.Y.StepMm / 2
        );
        plot.ColourMap(picture, edges, unit).ManualRange = new ScottPlot.Range(
            Math.Min(0, low) / divisor,
            high > Math.Min(0, low) ? high / divisor : 1
        );

        // A millimetre is as long on both axes, unless the window is too narrow to see that way.
        float aspect = (float)(edges.Width / edges.Height) is var ratio and > 0.25f and < 4 ? ratio : 1;
        float spareX = Side * (1 - Math.Min(1, aspect)) / 2,
            spareY = Side * (1 - Math.Min(1, 1 / aspect)) / 2;
        plot.Layout.Fixed(
            new PixelPadding(
                Margins.Left + spareX,
                Margins.Right + spareX,
                Margins.Bottom + spareY,
                Margins.Top + spareY
            )
        );
        return plot;
    }
}
