using ApdEdge.Instrument;
using ScottPlot;
using SkiaSharp;

namespace ApdEdge.Storage;

/// <summary>Panels in a grid under a title, drawn at twice the screen's resolution for print.</summary>
internal static class Figure
{
    private const int Scale = 2;
    private const int TitleHeight = 58;

    private static readonly Lazy<string> Family = new(FindFont);

    /// <summary>Throws if labels would come out blank. Call it before a measurement whose end needs a figure.</summary>
    public static void CheckFont() => _ = Family.Value;

    public static Plot Panel(string title, string xLabel, string yLabel)
    {
        Fonts.Default = Family.Value;
        var plot = new Plot();
        plot.Title(title, 16);
        plot.XLabel(xLabel, 15);
        plot.YLabel(yLabel, 15);
        foreach (IAxis axis in new IAxis[] { plot.Axes.Bottom, plot.Axes.Left })
            (axis.Label.Bold, axis.TickLabelStyle.FontSize) = (false, 13);
        return plot;
    }

    public static byte[] Render(
        string title,
        string caption,
        IReadOnlyList<Plot> panels,
        int columns,
        int panelWidth,
        int panelHeight
    )
    {
        int width = columns * panelWidth,
            height = TitleHeight + (panels.Count + columns - 1) / columns * panelHeight;
        using var surface = SKSurface.Create(new SKImageInfo(Scale * width, Scale * height));
        SKCanvas canvas = surface.Canvas;
        canvas.Clear(SKColors.White);
        canvas.Scale(Scale);
        for (int i = 0; i < panels.Count; i++)
        {
            using Plot panel = panels[i];
            canvas.Save();
            canvas.Translate(i % columns * panelWidth, TitleHeight + i / columns * panelHeight);
            canvas.ClipRect(new SKRect(0, 0, panelWidth, panelHeight));
            panel.Render(canvas, panelWidth, panelHeight);
            canvas.Restore();
        }

        using var ink = new SKPaint { Color = SKColors.Black, IsAntialias = true };
        foreach (var (text, size, baseline) in new[] { (title, 18f, 26f), (caption, 13f, 48f) })
        {
            using var font = new SKFont(Fonts.GetTypeface(Family.Value, size > 15, false), size);
            font.Size = size * Math.Min(1, (width - 20) / Math.Max(1, font.MeasureText(text)));
            canvas.DrawText(text, width / 2f, baseline, SKTextAlign.Center, font, ink);
        }
        using SKPixmap pixels = surface.PeekPixels();
        using SKData png = pixels.Encode(new SKPngEncoderOptions(SKPngEncoderFilterFlags.Up, 3))!;
        return png.ToArray();
    }

    private static string FindFont()
    {
        string[] installed = [.. SKFontManager.Default.FontFamilies];
        string[] preferred = ["DejaVu Sans", "Liberation Sans", "Noto Sans", "Arial", "Helvetica"];
        return preferred.Intersect(installed).Concat(installed).FirstOrDefault()
            ?? throw new BenchFaultException(
                "No font is installed, so plots would have no labels. Install one, such as Debian's fonts-dejavu-core."
            );
    }
}
