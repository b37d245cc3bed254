using System.Collections.Concurrent;
using System.Text.Json;
using ApdEdge.Instrument;
using ApdEdge.Physics;
using ApdEdge.Wire;
using Microsoft.AspNetCore.Http;

namespace ApdEdge.Web;

/// <summary>Stored scans and calibrations, and their files.</summary>
internal sealed class RunsApi(IJournal journal, ICalibrationStore calibrations, IRunFiles files)
{
    public const int PageSize = 50;

    /// <summary>A report has its style and its pictures inside, and no script.</summary>
    private const string ReportPolicy =
        "default-src 'none'; style-src 'unsafe-inline'; img-src data: 'self'; frame-ancestors 'none'";

    /// <summary>The flags of runs that do not store them, which cost a replay each.</summary>
    private readonly ConcurrentDictionary<long, Quality> replayed = [];

    public Task ListAsync(HttpContext context)
    {
        long before = context.Request.Query["before"] is [{ } text]
            ? (long)ScanRun.IdBounds.Parse(text, "before")
            : long.MaxValue;
        return context.SendObjectAsync(json =>
        {
            json.WriteStartArray("runs");
            foreach (ScanRun run in journal.Runs(before, PageSize))
                WriteRun(json, run);
            json.WriteEndArray();
        });
    }

    public async Task ScanFileAsync(HttpContext context, string run, string name)
    {
        long id = (long)ScanRun.IdBounds.Parse(run, "The run");
        await context.SendFileAsync(name, await files.OpenScanFileAsync(id, name, context.RequestAborted));
    }

    public Task CalibrationsAsync(HttpContext context) =>
        context.SendObjectAsync(json =>
        {
            json.WriteStartArray("calibrations");
            foreach (string name in calibrations.Names)
                WriteCalibration(json, name);
            json.WriteEndArray();
        });

    public Task CalibrationFileAsync(HttpContext context, string calibration, string name)
    {
        context.Response.Headers.ContentSecurityPolicy = ReportPolicy;
        return context.SendFileAsync(name, files.OpenCalibrationFile(calibration, name));
    }

    private void WriteRun(Utf8JsonWriter json, ScanRun run)
    {
        Quality flags = run.Flags ?? replayed.GetOrAdd(run.Id, _ => ScanReplay.FlagsOf(journal, run));
        json.WriteStartObject();
        json.WriteNumber("id", run.Id);
        json.WriteString("name", run.Header.Name);
        json.WriteString("state", run.State.ToText());
        json.WriteString("reason", run.Reason);
        json.Write("started", run.Started);
        json.WriteNumber("points", run.Points);
        json.Write("planned_points", run.Header.Plan.Adaptive ? null : run.Header.Plan.Points);
        json.Write("series", run.Header.Series?.Id);
        json.WriteString("calibration", run.Header.Calibration.Name);
        json.WriteBoolean("simulated", run.Header.Provenance.Simulated);
        json.WriteBoolean("recorded", run.Header.Provenance.Recorded);
        json.WriteString("quality", flags.ToText());
        json.WriteString("remedy", flags.Remedy());
        json.WriteEndObject();
    }

    private void WriteCalibration(Utf8JsonWriter json, string name)
    {
        json.WriteStartObject();
        json.WriteString("name", name);
        json.WriteBoolean("report", files.HasReport(name));
        try
        {
            Calibration calibration = calibrations.Load(name);
            json.WriteString("model", FitRequest.Spell(calibration.Model));
            json.Write("date", calibration.Date);
            json.WriteNumber("dead_time_s", calibration.DeadTimeSeconds);
            json.WriteBoolean("simulated", calibration.Simulated);
            json.WriteBoolean("poor", calibration.IsPoor);
        }
        catch (InputException unreadable)
        {
            json.WriteString("error", unreadable.Message);
        }
        json.WriteEndObject();
    }
}
