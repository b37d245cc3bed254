using ApdEdge.Instrument;
using ApdEdge.Physics;
using ScottPlot;
using SkiaSharp;

namespace ApdEdge.Reports;

/// <summary>What stands above a figure's panels.</summary>
/// <param name="Title">In bold.</param>
/// <param name="Caption">One line.</param>
/// <param name="Flags">Those of what it shows. Each gets a red line, with its remedy.</param>
internal sealed record Heading(string Title, string Caption, Quality Flags = Quality.Ok);

/// <summary>Panels in a grid under a heading, drawn at twice the screen's resolution for print.</summary>
internal static class Figure
{
    private const int Scale = 2;
    private const int TitleBaseline = 26;
    private const int CaptionBaseline = 48;
    private const int LineHeight = 18;
    private const int Margin = 10;

    private static readonly SKColor WarningInk = new(0xB0, 0x1E, 0x00);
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
        {
            axis.Label.Bold = false;
            axis.TickLabelStyle.FontSize = 13;
        }
        return plot;
    }

    /// <summary>Returns a PNG, and disposes the panels.</summary>
    public static byte[] Render(
        Heading heading,
        IReadOnlyList<Plot> panels,
        int columns,
        int panelWidth,
        int panelHeight
    )
    {
        string[] warnings = [.. heading.Flags.RemedyLines()];
        int top = CaptionBaseline + warnings.Length * LineHeight + Margin;
        int rows = (panels.Count + columns - 1) / columns;
        int width = columns * panelWidth;
        using var surface = SKSurface.Create(new SKImageInfo(Scale * width, Scale * (top + rows * panelHeight)));
        SKCanvas canvas = surface.Canvas;
        canvas.Clear(SKColors.White);
        canvas.Scale(Scale);
        for (int i = 0; i < panels.Count; i++)
        {
            using Plot panel = panels[i];
            var (row, column) = Math.DivRem(i, columns);
            canvas.Save();
            canvas.Translate(column * panelWidth, top + row * panelHeight);
            canvas.ClipRect(new SKRect(0, 0, panelWidth, panelHeight));
            panel.Render(canvas, panelWidth, panelHeight);
            canvas.Restore();
        }

        DrawLine(canvas, width, TitleBaseline, heading.Title, SKColors.Black, isTitle: true);
        DrawLine(canvas, width, CaptionBaseline, heading.Caption, SKColors.Black);
        foreach (var (i, warning) in warnings.Index())
            DrawLine(canvas, width, CaptionBaseline + (i + 1) * LineHeight, warning, WarningInk);
        using SKPixmap pixels = surface.PeekPixels();
        using SKData png = pixels.Encode(new SKPngEncoderOptions(SKPngEncoderFilterFlags.Up, 3))!;
        return png.ToArray();
    }

    /// <summary>Centred, and made smaller if it would not fit.</summary>
    private static void DrawLine(
        SKCanvas canvas,
        int width,
        int baseline,
        string text,
        SKColor colour,
        bool isTitle = false
    )
    {
        using var ink = new SKPaint { Color = colour, IsAntialias = true };
        using var font = new SKFont(Fonts.GetTypeface(Family.Value, bold: isTitle, italic: false), isTitle ? 18 : 13);
        font.Subpixel = true;
        font.LinearMetrics = true;
        font.Size *= Math.Min(1, (width - 2 * Margin) / Math.Max(1, font.MeasureText(text)));
        canvas.DrawText(text, width / 2f, baseline, SKTextAlign.Center, font, ink);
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
