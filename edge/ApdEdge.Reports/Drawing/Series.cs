using ApdEdge.Physics;
using ScottPlot;
using ScottPlot.Plottables;
using ScottPlot.TickGenerators;

namespace ApdEdge.Reports;

/// <summary>What the figures draw, in one style. Points with no finite value are left out.</summary>
internal static class Series
{
    public static readonly Color Blue = Color.FromHex("#0072B2");

    public static Scatter Dots(this Plot plot, double[] x, IEnumerable<double> y, Color ink) =>
        Add(plot, x, y, ink, markerSize: 5, lineWidth: 0);

    public static Scatter Curve(this Plot plot, double[] x, IEnumerable<double> y, Color ink) =>
        Add(plot, x, y, ink, markerSize: 0, lineWidth: 1.5f);

    public static void DotsWithErrors(this Plot plot, double[] x, Estimate[] y)
    {
        int[] known = [.. Enumerable.Range(0, x.Length).Where(i => double.IsFinite(y[i].Value))];
        if (known.Length > 0)
            plot
                .Add.ErrorBar(
                    [.. known.Select(i => x[i])],
                    [.. known.Select(i => y[i].Value)],
                    [.. known.Select(i => y[i].Error)]
                )
                .Color = Blue;
        plot.Dots(x, y.Select(estimate => estimate.Value), Blue);
    }

    /// <summary>Fills the plot with cells, the first row at the top, and adds their colour bar.</summary>
    public static Heatmap ColourMap(this Plot plot, double[,] cells, CoordinateRect edges, string label)
    {
        Heatmap heatmap = plot.Add.Heatmap(cells);
        (heatmap.Colormap, heatmap.NaNCellColor, heatmap.Rectangle) = (
            new ScottPlot.Colormaps.Viridis(),
            Colors.LightGray,
            edges
        );
        var bar = plot.Add.ColorBar(heatmap);
        (bar.Label, bar.LabelStyle.Bold, bar.LabelStyle.FontSize, bar.Width) = (label, false, 14, 16);
        plot.HideGrid();
        plot.Axes.SetLimits(edges);
        return heatmap;
    }

    /// <summary>Labels a y axis whose values are logarithms. Call it after the last series.</summary>
    public static Plot WithDecades(this Plot plot)
    {
        plot.Axes.AutoScale();
        AxisLimits limits = plot.Axes.GetLimits();
        int[] labelled =
            limits.VerticalSpan > 2.5 ? [1]
            : limits.VerticalSpan > 0.9 ? [1, 2, 5]
            : [1, 2, 3, 4, 5, 6, 7, 8, 9];
        var ticks = new NumericManual();
        for (int decade = -15; decade <= 9; decade++)
        {
            for (int digit = 1; digit <= 9; digit++)
            {
                if (labelled.Contains(digit))
                    ticks.AddMajor(
                        decade + Math.Log10(digit),
                        (digit * Math.Pow(10, decade)).ToString("0.###############")
                    );
                else
                    ticks.AddMinor(decade + Math.Log10(digit));
            }
        }
        plot.Axes.Left.TickGenerator =
            limits.VerticalSpan > 0.4
                ? ticks
                : new NumericAutomatic { LabelFormatter = value => Math.Pow(10, value).ToString("G4") };
        return plot;
    }

    public static Plot WithLegend(this Plot plot)
    {
        plot.ShowLegend(Edge.Right);
        (plot.Legend.ShadowColor, plot.Legend.OutlineWidth) = (Colors.Transparent, 0);
        return plot;
    }

    private static Scatter Add(
        Plot plot,
        double[] x,
        IEnumerable<double> y,
        Color ink,
        float markerSize,
        float lineWidth
    )
    {
        Scatter series = plot.Add.Scatter(
            x.Zip(y, (a, b) => new Coordinates(a, b)).Where(point => double.IsFinite(point.Y)).ToArray(),
            ink
        );
        (series.MarkerSize, series.LineWidth) = (markerSize, lineWidth);
        return series;
    }
}
