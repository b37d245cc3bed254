using ApdEdge.Instrument;
using ApdEdge.Physics;
using ScottPlot;
using ScottPlot.Plottables;

namespace ApdEdge.Reports;

/// <summary>The paper's views of a fitted sweep.</summary>
internal sealed class SweepPictures(FitOutcome outcome, SweepResult fit)
{
    private const string Frequency = "gate frequency (MHz)";
    private const double BuildUpFrequencyHz = 5.2e6;
    private const int BuildUpGates = 60;

    private static readonly Color Pink = Color.FromHex("#CC79A7");
    private static readonly Color Green = Color.FromHex("#009E73");
    private static readonly Color Orange = Color.FromHex("#D55E00");

    private readonly Calibration calibration = outcome.Calibration;

    public static List<ReportPicture> Render(FitOutcome outcome, SweepResult fit)
    {
        var views = new SweepPictures(outcome, fit);
        List<ReportPicture> pictures = [views.Curves(), views.Surface(), views.Deviations(), views.SignalToNoise()];
        if (views.BuildUp() is { } buildUp)
            pictures.Add(buildUp);
        pictures.Add(views.Models());
        return pictures;
    }

    private static double[] Megahertz(SweepCurve curve) => [.. curve.Points.Select(point => point.FrequencyHz / 1e6)];

    private static IEnumerable<double> Measured(SweepCurve curve) => curve.Points.Select(point => point.Measured);

    private static IEnumerable<double> Fitted(SweepCurve curve) => curve.Points.Select(point => point.Model);

    private static string Label(SweepCurve curve) =>
        curve.MeanPhotonNumber == 0 ? "dark" : $"μ = {curve.MeanPhotonNumber}";

    private Color Ink(int curve) =>
        new ScottPlot.Colormaps.Viridis().GetColor(0.9 * curve / Math.Max(1, fit.Curves.Count - 1));

    private ReportPicture Picture(
        string fileName,
        string caption,
        IReadOnlyList<Plot> panels,
        int columns = 1,
        int width = 820,
        int height = 460
    )
    {
        var heading = new Heading(CalibrationReport.Title(calibration), caption);
        return new ReportPicture(fileName, caption, Figure.Render(heading, panels, columns, width, height));
    }

    /// <summary>One series for each flux.</summary>
    private Plot ByFlux(string title, string xLabel, string yLabel, Action<Plot, SweepCurve, Color> draw)
    {
        Plot plot = Figure.Panel(title, xLabel, yLabel);
        foreach (var (i, curve) in fit.Curves.Index().Reverse())
            draw(plot, curve, Ink(i));
        return plot.WithDecades().WithLegend();
    }

    private ReportPicture Curves()
    {
        Plot plot = ByFlux("Click probability", Frequency, "Pc", DrawClickProbability);
        return Picture("curves.png", "Dots: measured. Lines: fitted.", [plot]);
    }

    private static void DrawClickProbability(Plot plot, SweepCurve curve, Color ink)
    {
        Scatter dots = plot.Dots(Megahertz(curve), Measured(curve).Select(Math.Log10), ink);
        dots.LegendText = Label(curve);
        plot.Curve(Megahertz(curve), Fitted(curve).Select(Math.Log10), ink);
    }

    private ReportPicture Surface() =>
        Picture(
            "surface.png",
            "IS over the first trap's Q and τ, with all else as fitted. The cross is the fit.",
            [SurfacePanel.Draw(calibration, fit)],
            width: 640
        );

    private ReportPicture Deviations() =>
        Picture(
            "deviations.png",
            "(measured − fitted) / measured, with the confidence band in grey.",
            [.. fit.Curves.Select((curve, i) => DeviationPanel(curve, Ink(i)))],
            columns: Math.Min(3, fit.Curves.Count),
            width: 330,
            height: 230
        );

    private static Plot DeviationPanel(SweepCurve curve, Color ink)
    {
        Plot plot = Figure.Panel(Label(curve), Frequency, "deviation (%)");
        double[] below = [.. curve.Points.Select(point => -100 * point.Band)];
        double[] above = [.. curve.Points.Select(point => 100 * point.Band)];
        FillY band = plot.Add.FillY(Megahertz(curve), below, above);
        band.FillColor = Colors.Gray.WithAlpha(0.25);
        band.LineWidth = 0;
        band.MarkerSize = 0;
        plot.Dots(Megahertz(curve), curve.Points.Select(point => 100 * point.Deviation), ink);
        return plot;
    }

    private ReportPicture SignalToNoise() =>
        Picture(
            "snr.png",
            "Photodetections over dark counts and afterpulses. Dots: measured. Lines: fitted.",
            [ByFlux("Signal-to-noise ratio", Frequency, "SNR", DrawSignalToNoise)]
        );

    private void DrawSignalToNoise(Plot plot, SweepCurve curve, Color ink)
    {
        if (curve.MeanPhotonNumber == 0)
            return;
        double photon = (curve.Seed.Value - calibration.DarkProbability) / (1 - calibration.DarkProbability);
        double LogRatio(double click) => Math.Log10(photon * (1 - photon) / (click - photon));

        plot.Curve(Megahertz(curve), Fitted(curve).Select(LogRatio), ink);
        Scatter dots = plot.Dots(Megahertz(curve), Measured(curve).Select(LogRatio), ink);
        dots.LegendText = Label(curve);
    }

    /// <summary>Null with a dead time, which the forward building method does not have.</summary>
    private ReportPicture? BuildUp()
    {
        var (lowHz, highHz) = calibration.FrequencyRange!.Value;
        double frequency = Math.Clamp(BuildUpFrequencyHz, lowHz, highHz);
        var model = new ForwardModel(calibration with { Model = DetectorModel.Published }, frequency);
        if (model.Gating.RecoveryGates > 1)
            return null;

        string caption =
            $"The first gates after the traps were empty, at {frequency / 1e6:G3} MHz, "
            + "by the paper's forward building method.";
        Plot panel = ByFlux("Build-up", "gate", "Pc", (plot, curve, ink) => DrawBuildUp(plot, curve, ink, model));
        return Picture("build-up.png", caption, [panel]);
    }

    private static void DrawBuildUp(Plot plot, SweepCurve curve, Color ink, ForwardModel model)
    {
        double[] gates = [.. Enumerable.Range(1, BuildUpGates).Select(gate => (double)gate)];
        double[] clicks = model.BuildUp(curve.MeanPhotonNumber, BuildUpGates);
        Scatter line = plot.Curve(gates, clicks.Select(Math.Log10), ink);
        line.LegendText = Label(curve);
    }

    private ReportPicture Models()
    {
        var lastClick = SimpleFit.OfLastClick(fit);
        var linear = SimpleFit.OfLinear(fit);
        int last = linear.Curves - 1;
        int[] shown = [.. new[] { Math.Min(1, last), last / 2 + 1, last }.Where(curve => curve <= last).Distinct()];
        return Picture(
            "models.png",
            $"The fit beside two older models, each fitted up to {linear.HighestHz / 1e6:G3} MHz. "
                + $"Last-click: {Describe(lastClick.Trap)}. Linear: {Describe(linear.Trap)}.",
            [.. shown.Select(curve => ModelsPanel(curve, lastClick, linear))],
            columns: shown.Length,
            width: 990 / shown.Length,
            height: 400
        );
    }

    private static string Describe(Trap trap) => $"Q = {trap.QSeconds * 1e9:G4} ns, τ = {trap.TauSeconds * 1e6:G4} µs";

    private Plot ModelsPanel(int place, SimpleFit lastClick, SimpleFit linear)
    {
        SweepCurve curve = fit.Curves[place];
        Plot plot = Figure.Panel(Label(curve), Frequency, "Pc");
        Scatter dots = plot.Dots(Megahertz(curve), Measured(curve).Select(Math.Log10), Colors.Black);
        dots.LegendText = "measured";

        Draw(FitRequest.Spell(calibration.Model), Fitted(curve), Series.Blue, LinePattern.Solid);
        if (outcome.Rival is { } rival)
        {
            SweepCurve sameFlux = rival.Curves.First(other => other.MeanPhotonNumber == curve.MeanPhotonNumber);
            Draw(FitRequest.Spell(rival.Calibration.Model), Fitted(sameFlux), Pink, LinePattern.Solid);
        }

        IEnumerable<double> Of(SimpleFit simple) =>
            curve.Points.Select(point => simple.ClickProbability(place, point.FrequencyHz));
        Draw("last-click", Of(lastClick), Green, LinePattern.Dashed);
        Draw("linear", Of(linear), Orange, LinePattern.Dotted);
        plot.ShowLegend(Alignment.UpperLeft);
        return plot.WithDecades();

        void Draw(string name, IEnumerable<double> clicks, Color ink, LinePattern pattern)
        {
            Scatter line = plot.Curve(Megahertz(curve), clicks.Select(Math.Log10), ink);
            line.LegendText = name;
            line.LinePattern = pattern;
        }
    }
}
