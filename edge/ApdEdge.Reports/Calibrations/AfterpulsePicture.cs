using ApdEdge.Instrument;
using ApdEdge.Physics;
using ScottPlot;

namespace ApdEdge.Reports;

/// <summary>The afterpulse curve as it was learned from the clicks.</summary>
internal static class AfterpulsePicture
{
    public const string FileName = "afterpulses.png";

    /// <summary>An error band is cut off at this share of its value, where it would leave a logarithmic axis.</summary>
    private const double LowestEdge = 0.1;

    public static string Describe(AfterpulseCurve curve)
    {
        string percent = Printed.Of(new(100 * curve.Probability.Value, 100 * curve.Probability.Error));
        return $"{percent} % of clicks have an afterpulse, from {curve.DelaysSeconds[0] * 1e6:G3} µs on";
    }

    public static ReportPicture Render(string title, AfterpulseCurve curve, Quality flags = default)
    {
        double[] delays = [.. curve.DelaysSeconds.Select(seconds => 1e6 * seconds)];
        IEnumerable<double> Edge(int sign) =>
            curve.Values.Zip(curve.Errors, (value, error) =>
                value > 0 ? Math.Log10(Math.Max(LowestEdge * value, value + sign * error)) : double.NaN
            );

        Plot plot = Figure.Panel(
            "Afterpulses, as learned from the clicks",
            "time after a click (µs)",
            "probability in a gate"
        );
        if (curve.Values.Any(value => value > 0))
        {
            plot.Curve(delays, Edge(-1), Colors.LightGray);
            plot.Curve(delays, Edge(1), Colors.LightGray);
            plot.Curve(delays, Edge(0), Series.Blue);
            plot.WithDecades();
        }

        string caption = $"{Describe(curve)}. Grey: one error to either side.";
        byte[] png = Figure.Render(
            new Heading(title, caption, flags),
            [plot],
            columns: 1,
            panelWidth: 760,
            panelHeight: 420
        );
        return new ReportPicture(FileName, caption, png);
    }
}
