using ApdEdge.Instrument;
using ApdEdge.Physics;
using ApdEdge.Wire;
using Microsoft.AspNetCore.Http;

namespace ApdEdge.Web;

/// <summary>Stored scans and calibrations, and their files.</summary>
internal sealed class RunsApi(IJournal journal, ICalibrationStore calibrations, IRunFiles files)
{
    public const int PageSize = 50;

    public Task ListAsync(HttpContext context) =>
        context.SendObjectAsync(json =>
        {
            json.WriteStartArray("runs");
            foreach (
                ScanRun run in journal.Runs(
                    context.Request.Query["before"] is [{ } before]
                        ? (long)ScanRun.IdBounds.Parse(before, "before")
                        : long.MaxValue,
                    PageSize
                )
            )
            {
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
                json.WriteBoolean("simulated", run.Header.Simulated);
                json.WriteEndObject();
            }
            json.WriteEndArray();
        });

    public async Task ScanFileAsync(HttpContext context, string run, string name) =>
        await context.SendFileAsync(
            name,
            await files.OpenScanFileAsync((long)ScanRun.IdBounds.Parse(run, "The run"), name, context.RequestAborted)
        );

    public Task CalibrationsAsync(HttpContext context) =>
        context.SendObjectAsync(json =>
        {
            json.WriteStartArray("calibrations");
            foreach (string name in calibrations.Names)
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
                }
                catch (InputException unreadable)
                {
                    json.WriteString("error", unreadable.Message);
                }
                json.WriteEndObject();
            }
            json.WriteEndArray();
        });

    public Task CalibrationFileAsync(HttpContext context, string calibration, string name)
    {
        // A report has its style and its pictures inside, and no script.
        context.Response.Headers.ContentSecurityPolicy =
            "default-src 'none'; style-src 'unsafe-inline'; img-src data: 'self'; frame-ancestors 'none'";
        return context.SendFileAsync(name, files.OpenCalibrationFile(calibration, name));
    }
}
