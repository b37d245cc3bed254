using ApdEdge.Instrument;
using ApdEdge.Physics;
using ScottPlot;

namespace ApdEdge.Reports;

/// <summary>The afterpulse probability as measured and as fitted.</summary>
internal static class IntervalPicture
{
    private const string Delay = "time after an isolated click (µs)";
    private const string Caption = "Dots: measured, with photons and dark counts taken out. Line: fitted.";

    public static ReportPicture Render(FitOutcome outcome, IntervalResult fit)
    {
        double[] delays = [.. fit.Bins.Select(bin => 1e6 * bin.DelaySeconds)];
        var heading = new Heading(CalibrationReport.Title(outcome.Calibration), Caption);
        Plot[] panels = [Decay(fit, delays), Deviations(fit, delays)];
        byte[] png = Figure.Render(heading, panels, columns: 2, panelWidth: 490, panelHeight: 400);
        return new ReportPicture("intervals.png", Caption, png);
    }

    private static Plot Decay(IntervalResult fit, double[] delays)
    {
        // Far below the errors, the line would only stretch the axis.
        double floor = fit.Bins.Min(bin => bin.Measured.Error) / 10;
        var fitted = fit.Bins.Select(bin => bin.Model > floor ? Math.Log10(bin.Model) : double.NaN);
        Plot plot = Figure.Panel("Afterpulse probability", Delay, "Paf");
        plot.Dots(delays, fit.Bins.Select(bin => Math.Log10(bin.Measured.Value)), Series.Blue);
        plot.Curve(delays, fitted, Colors.Black);
        return plot.WithDecades();
    }

    private static Plot Deviations(IntervalResult fit, double[] delays)
    {
        var deviations = fit.Bins.Select(bin => (bin.Measured.Value - bin.Model) / bin.Measured.Error);
        Plot plot = Figure.Panel("Deviations", Delay, "(measured − fitted) / error");
        plot.Dots(delays, deviations, Series.Blue);
        return plot;
    }
}
