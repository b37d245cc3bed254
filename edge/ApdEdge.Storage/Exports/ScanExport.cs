using System.Text.Json;
using ApdEdge.Instrument;
using ApdEdge.Physics;
using ApdEdge.Wire;

namespace ApdEdge.Storage;

/// <summary>A stored run with its results, computed from the raw counts.</summary>
internal sealed record ScanResult(ScanRun Run, ScanMaps Maps, ScanFindings Findings);

/// <summary>Writes a run's files from the journal.</summary>
internal static class ScanExport
{
    public const string SummaryName = "summary.json";

    /// <summary>The stored flags that judge the calibration in use, and not the counts.</summary>
    private const Quality OfCalibration =
        Quality.OldCalibration | Quality.OtherDetectorSettings | Quality.CrossCheckFailed;

    /// <summary>The summary is written last, so a folder that has one is complete.</summary>
    public static ScanResult Write(IJournal journal, long runId, string folder, Calibration? calibration = null)
    {
        ScanRun run = journal.Run(runId);
        IEnumerable<RawPoint> points = journal.Points(runId).Take(run.Points);
        if (calibration is not null)
        {
            run = run with { Header = run.Header with { Calibration = SameDeadTime(run, calibration) } };
            Quality doubts = calibration.Doubts(run.Started, run.Header.Detector, run.Header.Simulated);
            points = points.Select(point =>
                point with
                {
                    Samples =
                    [
                        .. point.Samples.Select(sample =>
                            sample with
                            {
                                Quality = (sample.Quality & ~OfCalibration) | doubts,
                            }
                        ),
                    ],
                }
            );
        }

        var maps = new ScanMaps(
            run.Header.Plan,
            InputException.Guard(() => new Corrector(run.Header.Calibration, run.Header.Trigger.GateFrequencyHz))
        );
        var raw = new RawMaps(maps.Plan);

        WholeFile.PrepareFolder(folder);
        File.Delete(Path.Combine(folder, SummaryName));
        WholeFile.Write(Path.Combine(folder, "points.csv"), stream => WritePoints(stream, points, run, maps, raw));
        var result = new ScanResult(run, maps, new ScanFindings(maps, run.State));
        WholeFile.Write(Path.Combine(folder, "scan.nxs"), stream => NexusFile.Write(stream, result, raw));
        WholeFile.Write(Path.Combine(folder, "maps.png"), MapsPicture.Render(result));
        ProfileExport.Write(result, folder);
        WholeFile.Write(
            Path.Combine(folder, SummaryName),
            ValueJson.Object(json => WriteSummary(json, result), indented: true)
        );
        return result;
    }

    private static Calibration SameDeadTime(ScanRun run, Calibration calibration)
    {
        double frequency = run.Header.Trigger.GateFrequencyHz,
            then = run.Header.Calibration.DeadTimeSeconds;
        return
            new Gating(frequency, then).RecoveryGates
            == new Gating(frequency, calibration.DeadTimeSeconds).RecoveryGates
            ? calibration
            : throw new InputException(
                $"Run {run.Id} was measured with a dead time of {then * 1e6:0.###} µs, but {calibration.Name} is for {calibration.DeadTimeSeconds * 1e6:0.###} µs."
            );
    }

    private static void WritePoints(
        Stream stream,
        IEnumerable<RawPoint> points,
        ScanRun run,
        ScanMaps maps,
        RawMaps raw
    )
    {
        using var csv = new CsvWriter(stream);
        csv.Row(["x_mm", "y_mm", "gates", "counts", .. ResultColumns.Names, "gate_frequency_hz", "simulated"]);
        foreach (RawPoint point in points)
        {
            raw.Add(point, maps.Add(point));
            csv.Number(maps.XMm[point.Cell.Column]);
            csv.Number(maps.YMm[point.Cell.Row]);
            csv.Number(point.Total.Gates);
            csv.Number(point.Total.Clicks);
            csv.Result(point.Total.CorrectedBy(maps.Corrector));
            csv.Number(run.Header.Trigger.GateFrequencyHz);
            csv.Text(ValueText.Format(run.Header.Simulated));
            csv.EndRow();
        }
    }

    private static void WriteSummary(Utf8JsonWriter json, ScanResult result)
    {
        var (run, maps, search) = result;
        json.WriteNumber("run_id", run.Id);
        json.WriteString("state", run.State.ToText());
        json.WriteString("reason", run.Reason);
        json.Write("started", run.Started);
        json.Write("ended", run.Ended);
        json.WriteNumber("bench_time_s", maps.BenchSeconds);
        json.WriteNumber("points", maps.Measured);
        json.Write("planned_points", maps.Plan.Adaptive ? null : maps.Plan.Points);
        json.WriteNumber("flagged_points", maps.Flagged);
        json.WriteString("quality", maps.AllFlags.ToText());
        if (search.Ring is { } ring)
        {
            json.WriteStartObject("ring");
            foreach (var (name, _, estimate) in RingFields.Of(ring))
            {
                json.Write(name, estimate.Value);
                json.Write(name + "_error", estimate.Error);
            }
            json.Write("reduced_chi_square", ring.ReducedChiSquare);
            json.WriteEndObject();
        }
        else
        {
            json.WriteNull("ring");
            json.WriteString("no_ring_because", search.Reason);
        }
        json.WriteString("advice", search.Advice);
        json.Write("brightest_mm", search.Brightest is var (x, y) ? new[] { x, y } : null);
        json.WriteNumber("gate_frequency_hz", run.Header.Trigger.GateFrequencyHz);
        HeaderJson.WriteFields(json, run.Header);
        json.WriteString("program", $"apd-edge {Product.Version}");
    }
}
