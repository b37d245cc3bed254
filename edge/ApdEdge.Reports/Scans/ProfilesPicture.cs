using ApdEdge.Instrument;
using ApdEdge.Physics;
using ScottPlot;

namespace ApdEdge.Reports;

/// <summary>The ring's radial and azimuthal profiles, as measured and as fitted.</summary>
internal static class ProfilesPicture
{
    private const double PerKilohertz = 1e-3;
    private const int CurveSteps = 400;

    public static byte[] Render(ScanResult result)
    {
        var (run, maps, found) = result;
        Ring ring = found.Ring!;
        double Fitted(double radius) =>
            PerKilohertz * maps.Estimator.RateOf(new Estimate(ring.ValueAt(radius), 0)).Value;

        Plot radial = Panel("Radial profile", "distance from the centre (mm)", found.Radial);
        double[] radii = [.. Enumerable.Range(0, CurveSteps + 1).Select(i => i * found.Radial[^1].Place / CurveSteps)];
        radial.Curve(radii, radii.Select(Fitted), Colors.Black);

        Plot around = Panel("Photon rate on the crest", "angle from +x towards +y (°)", found.Azimuthal);
        double crest = Fitted(ring.RadiusMm.Value);
        around.Curve([0, 360], [crest, crest], Colors.Black);
        around.Axes.Bottom.SetTicks([0, 90, 180, 270, 360], ["0", "90", "180", "270", "360"]);

        var heading = new Heading(
            run.Title,
            "Dots: measured, with their errors. Lines: the fitted ring.",
            found.Quality
        );
        return Figure.Render(heading, [radial, around], 2, 490, 360);
    }

    private static Plot Panel(string title, string xLabel, ProfileBin[] bins)
    {
        Plot plot = Figure.Panel(title, xLabel, "10³ photons / s");
        Estimate[] rates =
        [
            .. bins.Select(bin => new Estimate(PerKilohertz * bin.Signal.Value, PerKilohertz * bin.Signal.Error)),
        ];
        plot.DotsWithErrors([.. bins.Select(bin => bin.Place)], rates);
        return plot;
    }
}
