using ApdEdge.Instrument;
using ApdEdge.Physics;
using ScottPlot;

namespace ApdEdge.Reports;

/// <summary>The afterpulse probability as measured and as fitted.</summary>
internal static class IntervalPicture
{
    public static ReportPicture Render(FitOutcome outcome, IntervalResult fit)
    {
        const string Delay = "time after an isolated click (µs)",
            Caption = "Dots: measured, with photons and dark counts taken out. Line: fitted.";
        Color ink = Series.Blue;
        double[] delays = [.. fit.Bins.Select(bin => 1e6 * bin.DelaySeconds)];
        Plot decay = Figure.Panel("Afterpulse probability", Delay, "Paf"),
            residuals = Figure.Panel("Deviations", Delay, "(measured − fitted) / error");
        double floor = fit.Bins.Min(bin => bin.Measured.Error) / 10;
        decay.Dots(delays, fit.Bins.Select(bin => Math.Log10(bin.Measured.Value)), ink);
        decay.Curve(
            delays,
            fit.Bins.Select(bin => bin.Model > floor ? Math.Log10(bin.Model) : double.NaN),
            Colors.Black
        );
        residuals.Dots(delays, fit.Bins.Select(bin => (bin.Measured.Value - bin.Model) / bin.Measured.Error), ink);
        return new ReportPicture(
            "intervals.png",
            Caption,
            Figure.Render(
                new Heading(CalibrationReport.Title(outcome.Calibration), Caption),
                [decay.WithDecades(), residuals],
                2,
                490,
                400
            )
        );
    }
}
