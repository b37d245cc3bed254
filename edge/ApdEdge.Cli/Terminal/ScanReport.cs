using ApdEdge.Instrument;
using ApdEdge.Physics;
using ApdEdge.Storage;

namespace ApdEdge.Cli;

/// <summary>The few lines that sum up a scan.</summary>
internal static class ScanReport
{
    public static void Print(ScanResult result, string folder)
    {
        var (run, maps, search) = result;
        Console.WriteLine(
            $"Scan {run.Id} {run.State.ToText()}{(run.Header.Simulated ? " on a SIMULATED bench" : "")}: "
                + $"{maps.Plan.Count(maps.Measured)} in {Printed.Duration(maps.BenchSeconds)} of bench time."
        );
        Console.WriteLine(
            $"  gating     {run.Header.Trigger.GateFrequencyHz / 1e6:0.######} MHz, calibration {run.Header.Calibration.Name}"
        );
        if (maps.Brightest() is { } cell)
        {
            double At(LiveMap map) => map.Values[cell.Row, cell.Column];
            Console.WriteLine(
                $"  brightest  {Printed.Of(new Estimate(At(maps.PhotonRate), At(maps.PhotonRateError)))} photons/s of {At(maps.CountRate):0} counts/s, "
                    + $"at {maps.Plan.PositionOf(cell)}"
            );
        }
        if (search.Ring is { } ring)
        {
            Console.WriteLine(
                $"  ring       radius {Printed.Of(ring.RadiusMm)} mm, width {Printed.Of(ring.WidthMm)} mm"
            );
            Console.WriteLine($"  centre     x {Printed.Of(ring.CenterXMm)} mm, y {Printed.Of(ring.CenterYMm)} mm");
        }
        else
        {
            Console.WriteLine($"  no ring    {search.Reason}");
        }
        if (search.Advice is { } advice)
            Console.WriteLine($"  window     {advice}");
        if (maps.Flagged > 0)
            Console.WriteLine($"  flagged    {maps.Flagged} points: {maps.AllFlags.ToText()}");
        Console.WriteLine($"  files      {Path.Join(folder, "{maps.png,points.csv,scan.nxs,summary.json}")}");
    }
}
