using ApdEdge.Instrument;
using ApdEdge.Physics;
using ScottPlot;

namespace ApdEdge.Storage;

/// <summary>How the ring moves over a series of scans, fitted anew from the journal.</summary>
internal static class DriftExport
{
    public const string PictureName = "drift.png";

    public static void Write(IJournal journal, long series, string folder)
    {
        List<(ScanRun Run, Ring? Ring)> scans = [];
        foreach (ScanRun run in journal.Series(series).Where(run => run.State == RunState.Completed))
        {
            var maps = new ScanMaps(
                run.Header.Plan,
                new Corrector(run.Header.Calibration, run.Header.Trigger.GateFrequencyHz)
            );
            foreach (RawPoint point in journal.Points(run.Id))
                maps.Add(point);
            scans.Add((run, maps.FindRing().Ring));
        }

        string[] names = ["center_x_mm", "center_y_mm", "radius_mm", "width_mm"];
        WholeFile.Write(Path.Combine(folder, "drift.csv"), stream =>
        {
            using var csv = new CsvWriter(stream);
            csv.Row([
                "run_id",
                "started",
                "time_s",
                .. names.SelectMany(name => new[] { name, name + "_error" }),
                "simulated",
            ]);
            foreach (var (run, ring) in scans)
            {
                csv.Row([
                    $"{run.Id}",
                    PointRows.Stamp(run.Started),
                    $"{run.Header.Series!.Value.Seconds}",
                    .. names
                        .Select(name => Field(ring, name))
                        .SelectMany(estimate => new[] { $"{estimate.Value}", $"{estimate.Error}" }),
                    ValueText.Format(run.Header.Simulated),
                ]);
            }
        });

        bool hours = scans.Count > 0 && scans[^1].Run.Header.Series!.Value.Seconds > 7200;
        Plot Panel(string name, string title)
        {
            Plot plot = Figure.Panel(title, hours ? "time (h)" : "time (min)", "mm");
            plot.DotsWithErrors(
                [.. scans.Select(scan => scan.Run.Header.Series!.Value.Seconds / (hours ? 3600 : 60))],
                [.. scans.Select(scan => Field(scan.Ring, name))]
            );
            return plot;
        }
        WholeFile.Write(
            Path.Combine(folder, PictureName),
            Figure.Render(
                $"Drift over {(scans.Any(scan => scan.Run.Header.Simulated) ? "SIMULATED " : "")}series {series}",
                $"{scans.Count} completed scans, {scans.Count(scan => scan.Ring is null)} of them with no ring.",
                [.. names.Zip(["Centre x", "Centre y", "Radius", "Width"], Panel)],
                2,
                490,
                290
            )
        );
    }

    private static Estimate Field(Ring? ring, string name) =>
        ring is null ? new(double.NaN, double.NaN) : RingFields.Of(ring).First(field => field.Name == name).Estimate;
}
