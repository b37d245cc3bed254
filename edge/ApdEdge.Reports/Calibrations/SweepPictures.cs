using ApdEdge.Instrument;
using ApdEdge.Physics;
using ScottPlot;

namespace ApdEdge.Reports;

/// <summary>The paper's views of a fitted sweep.</summary>
internal sealed class SweepPictures(FitOutcome outcome, SweepResult fit)
{
    private const string Frequency = "gate frequency (MHz)";

    private readonly Calibration calibration = outcome.Calibration;

    public static List<ReportPicture> Render(FitOutcome outcome, SweepResult fit)
    {
        var views = new SweepPictures(outcome, fit);
        return
        [
            .. new[]
            {
                views.Curves(),
                views.Surface(),
                views.Deviations(),
                views.SignalToNoise(),
                views.BuildUp(),
                views.Models(),
            }.OfType<ReportPicture>(),
        ];
    }

    private static double[] Megahertz(SweepCurve curve) => [.. curve.Points.Select(point => point.FrequencyHz / 1e6)];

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
    ) =>
        new(
            fileName,
            caption,
            Figure.Render(new Heading(CalibrationReport.Title(calibration), caption), panels, columns, width, height)
        );

    /// <summary>One series for each flux.</summary>
    private Plot ByFlux(string title, string xLabel, string yLabel, Action<Plot, SweepCurve, Color> draw)
    {
        Plot plot = Figure.Panel(title, xLabel, yLabel);
        foreach (var (i, curve) in fit.Curves.Index().Reverse())
            draw(plot, curve, Ink(i));
        return plot.WithDecades().WithLegend();
    }

    private ReportPicture Curves() =>
        Picture(
            "curves.png",
            "Dots: measured. Lines: fitted.",
            [ByFlux("Click probability", Frequency, "Pc", (plot, curve, ink) =>
                {
                    plot.Dots(
                        Megahertz(curve),
                        curve.Points.Select(point => Math.Log10(point.Measured)),
                        ink
                    ).LegendText = Label(curve);
                    plot.Curve(Megahertz(curve), curve.Points.Select(point => Math.Log10(point.Model)), ink);
                })]
        );

    private ReportPicture Surface()
    {
        // A cell costs a solution of every point, which takes far longer with these models.
        int half =
            calibration.Model == DetectorModel.GateExact ? (calibration.Traps.Length > 1 ? 3 : 6)
            : calibration.DeadTimeSeconds > 0 || calibration.Traps[0].SubCounting is not null ? 7
            : 20;
        var (q, tau, _) = calibration.Traps[0];
        double[] errors = calibration.ParameterErrors()!;
        double reach = 0.6 * Math.Sqrt(fit.DegreesOfFreedom),
            qStep = Math.Min(0.5 * q, reach * errors[1]) / half,
            tauStep = Math.Min(0.6 * tau, reach * errors[2]) / half;
        double[,] cells = new double[2 * half + 1, 2 * half + 1];
        for (int row = 0; row <= 2 * half; row++)
        {
            for (int column = 0; column <= 2 * half; column++)
                cells[row, column] = fit.InverseSumOfSquares(q + (column - half) * qStep, tau + (half - row) * tauStep);
        }

        var (scale, unit) = tau < 1e-5 ? (1e9, "ns") : (1e6, "µs");
        Plot plot = Figure.Panel("Inverse sum of squares", "Q (ns)", $"τ ({unit})");
        var edges = new CoordinateRect(
            1e9 * (q - (half + 0.5) * qStep),
            1e9 * (q + (half + 0.5) * qStep),
            scale * (tau - (half + 0.5) * tauStep),
            scale * (tau + (half + 0.5) * tauStep)
        );
        plot.ColourMap(cells, edges, "IS = 1 / S²");
        plot.Add.Marker(1e9 * q, scale * tau, MarkerShape.Cross, 12, Colors.Black);
        return Picture(
            "surface.png",
            "IS over the first trap's Q and τ, with all else as fitted. The cross is the fit.",
            [plot],
            width: 640
        );
    }

    private ReportPicture Deviations() =>
        Picture(
            "deviations.png",
            "(measured − fitted) / measured, with the confidence band in grey.",
            [
                .. fit.Curves.Select(
                    (curve, i) =>
                    {
                        Plot plot = Figure.Panel(Label(curve), Frequency, "deviation (%)");
                        var band = plot.Add.FillY(
                            Megahertz(curve),
                            [.. curve.Points.Select(point => -100 * point.Band)],
                            [.. curve.Points.Select(point => 100 * point.Band)]
                        );
                        (band.FillColor, band.LineWidth, band.MarkerSize) = (Colors.Gray.WithAlpha(0.25), 0, 0);
                        plot.Dots(Megahertz(curve), curve.Points.Select(point => 100 * point.Deviation), Ink(i));
                        return plot;
                    }
                ),
            ],
            Math.Min(3, fit.Curves.Count),
            330,
            230
        );

    private ReportPicture SignalToNoise() =>
        Picture(
            "snr.png",
            "Photodetections over dark counts and afterpulses. Dots: measured. Lines: fitted.",
            [ByFlux("Signal-to-noise ratio", Frequency, "SNR", (plot, curve, ink) =>
                {
                    double photon =
                        (curve.Seed.Value - calibration.DarkProbability) / (1 - calibration.DarkProbability);
                    double LogRatio(double click) => Math.Log10(photon * (1 - photon) / (click - photon));
                    if (curve.MeanPhotonNumber == 0)
                        return;
                    plot.Curve(Megahertz(curve), curve.Points.Select(point => LogRatio(point.Model)), ink);
                    plot.Dots(
                        Megahertz(curve),
                        curve.Points.Select(point => LogRatio(point.Measured)),
                        ink
                    ).LegendText = Label(curve);
                })]
        );

    /// <summary>The forward building method has no dead time.</summary>
    private ReportPicture? BuildUp()
    {
        double frequency = Math.Clamp(
            5.2e6,
            calibration.FrequencyRange!.Value.LowHz,
            calibration.FrequencyRange.Value.HighHz
        );
        var model = new ForwardModel(calibration with { Model = DetectorModel.Published }, frequency);
        return model.Gating.RecoveryGates > 1
            ? null
            : Picture(
                "build-up.png",
                $"The first gates after the traps were empty, at {frequency / 1e6:G3} MHz, by the paper's forward building method.",
                [
                    ByFlux("Build-up", "gate", "Pc", (plot, curve, ink) =>
                        plot.Curve(
                            [.. Enumerable.Range(1, 60).Select(gate => (double)gate)],
                            model.BuildUp(curve.MeanPhotonNumber, 60).Select(Math.Log10),
                            ink
                        ).LegendText = Label(curve)
                    ),
                ]
            );
    }

    private ReportPicture Models()
    {
        SweepCurve[] shown =
        [
            .. new[] { 1, fit.Curves.Count / 2 + 1 }
                .Select(i => fit.Curves[Math.Min(i, fit.Curves.Count - 1)])
                .Distinct(),
        ];
        return Picture(
            "models.png",
            "The fit beside older models with the same parameters, and beside the other model's own fit if it was tried.",
            [
                .. shown.Select(curve =>
                {
                    Plot plot = Figure.Panel(Label(curve), Frequency, "Pc");
                    void Draw(string name, IEnumerable<double> clicks, Color ink, LinePattern pattern)
                    {
                        var line = plot.Curve(Megahertz(curve), clicks.Select(Math.Log10), ink);
                        (line.LegendText, line.LinePattern) = (name, pattern);
                    }

                    plot.Dots(
                        Megahertz(curve),
                        curve.Points.Select(point => Math.Log10(point.Measured)),
                        Colors.Black
                    ).LegendText = "measured";
                    Draw(
                        FitRequest.Spell(calibration.Model),
                        curve.Points.Select(point => point.Model),
                        Series.Blue,
                        LinePattern.Solid
                    );
                    if (outcome.Rival is { } rival)
                        Draw(
                            FitRequest.Spell(rival.Calibration.Model),
                            rival
                                .Curves.First(other => other.MeanPhotonNumber == curve.MeanPhotonNumber)
                                .Points.Select(point => point.Model),
                            Color.FromHex("#CC79A7"),
                            LinePattern.Solid
                        );
                    Draw(
                        "last-click",
                        curve.Points.Select(point =>
                            SimpleModels.LastClick(calibration, point.FrequencyHz, curve.Seed.Value)
                        ),
                        Color.FromHex("#009E73"),
                        LinePattern.Dashed
                    );
                    Draw(
                        "linear",
                        curve.Points.Select(point =>
                            SimpleModels.Linear(calibration, point.FrequencyHz, curve.Seed.Value)
                        ),
                        Color.FromHex("#D55E00"),
                        LinePattern.Dotted
                    );
                    plot.ShowLegend(Alignment.UpperLeft);
                    return plot.WithDecades();
                }),
            ],
            shown.Length,
            490,
            400
        );
    }
}
