using ApdEdge.Instrument;
using ApdEdge.Physics;
using ScottPlot;

namespace ApdEdge.Storage;

/// <summary>The ring's radial and azimuthal profiles, as two tables and a figure.</summary>
internal static class ProfileExport
{
    private static readonly string[] Names = ["radial-profile.csv", "azimuthal-profile.csv", "profiles.png"];

    /// <summary>With no ring there are none, and those of an earlier export go.</summary>
    public static void Write(ScanResult result, string folder)
    {
        var (run, maps, found) = result;
        string[] paths = [.. Names.Select(name => Path.Combine(folder, name))];
        if (found.Ring is not { } ring)
        {
            Array.ForEach(paths, File.Delete);
            return;
        }

        WriteTable(paths[0], "radius_mm", found.Radial, run.Header.Simulated);
        WriteTable(paths[1], "angle_deg", found.Azimuthal, run.Header.Simulated);
        Plot radial = Panel("Radial profile", "distance from the centre (mm)", found.Radial),
            around = Panel("Height of the crest", "angle from +x towards +y (°)", found.Azimuthal);
        double Fitted(double radius) => 1e-3 * maps.RateOf(new(ring.ValueAt(radius), 0)).Value;
        double[] radii = [.. Enumerable.Range(0, 401).Select(i => i * found.Radial[^1].Place / 400)];
        radial.Curve(radii, radii.Select(Fitted), Colors.Black);
        around.Curve([0, 360], [Fitted(ring.RadiusMm.Value), Fitted(ring.RadiusMm.Value)], Colors.Black);
        around.Axes.Bottom.SetTicks([0, 90, 180, 270, 360], ["0", "90", "180", "270", "360"]);
        WholeFile.Write(
            paths[2],
            Figure.Render(
                MapsPicture.Title(run),
                "Dots: measured, with their errors. Lines: the fitted ring.",
                [radial, around],
                2,
                490,
                360
            )
        );
    }

    private static Plot Panel(string title, string xLabel, ProfileBin[] bins)
    {
        Plot plot = Figure.Panel(title, xLabel, "10³ photons / s");
        plot.DotsWithErrors(
            [.. bins.Select(bin => bin.Place)],
            [.. bins.Select(bin => new Estimate(1e-3 * bin.Signal.Value, 1e-3 * bin.Signal.Error))]
        );
        return plot;
    }

    private static void WriteTable(string path, string place, ProfileBin[] bins, bool simulated) =>
        WholeFile.Write(path, stream =>
        {
            using var csv = new CsvWriter(stream);
            csv.Row(place, "photon_rate_hz", "photon_rate_error_hz", "simulated");
            foreach (ProfileBin bin in bins)
                csv.Row($"{bin.Place}", $"{bin.Signal.Value}", $"{bin.Signal.Error}", ValueText.Format(simulated));
        });
}
