using System.Text;
using System.Text.Json;
using ApdEdge.Instrument;
using ApdEdge.Physics;
using ApdEdge.Wire;
using Microsoft.Data.Sqlite;

namespace ApdEdge.Storage;

/// <summary>The runs of kind <c>calibration</c>, and their points. The keys of the header are a stored format.</summary>
internal sealed class CalibrationJournal(SqliteJournal journal, JournalDatabase writer, JournalDatabase reader)
    : ICalibrationJournal
{
    private const string Select =
        "SELECT id, header, state, reason, started, points FROM runs WHERE kind = 'calibration'";

    public CalibrationRun Begin(CalibrationHeader header) => Calibration(journal.Insert("calibration", ToText(header)));

    public void Append(long runId, int ordinal, double frequencyHz, double meanPhotonNumber, CountWindow[] samples) =>
        writer.InTransaction(() =>
        {
            writer.Execute(
                "INSERT INTO sweep_points VALUES ($0, $1, $2, $3, $4)",
                runId,
                ordinal,
                frequencyHz,
                meanPhotonNumber,
                PointRows.SamplesText(samples)
            );
            writer.Execute("UPDATE runs SET points = points + 1 WHERE id = $0", runId);
        });

    public void SetState(long runId, RunState state, string? reason) => journal.SetState(runId, state, reason);

    public string[]? Found(long runId) =>
        reader
            .Query(
                row => JsonSerializer.Deserialize<string[]>(row.GetString(0)),
                "SELECT found FROM runs WHERE id = $0 AND found NOT NULL",
                runId
            )
            .FirstOrDefault();

    public void SetFound(long runId, string[]? states) =>
        writer.Execute(
            "UPDATE runs SET found = $1 WHERE id = $0",
            runId,
            states is null ? null : JsonSerializer.Serialize(states)
        );

    public CalibrationRun Calibration(long id) =>
        reader.Query(Read, $"{Select} AND id = $0", id).FirstOrDefault()
        ?? throw new InputException(
            $"There is no calibration run {id}. `apd-edge runs list` shows those there are.",
            Refusal.UnknownName
        );

    public IReadOnlyList<CalibrationRun> All() => reader.Query(Read, $"{Select} ORDER BY id DESC");

    public IReadOnlyList<SweepPoint> Sweep(long runId) =>
        reader.Query(
            row =>
                PointRows.ReadSamples(row.GetString(2)).Aggregate((sum, window) => sum + window) is var total
                    ? new SweepPoint(row.GetDouble(0), row.GetDouble(1), total.Clicks, total.Gates)
                    : default,
            "SELECT frequency_hz, mean_photon_number, samples FROM sweep_points WHERE run = $0 ORDER BY ordinal",
            runId
        );

    private static string ToText(CalibrationHeader header) =>
        Encoding.UTF8.GetString(
            ValueJson.Object(json =>
            {
                json.WriteString("name", header.Name);
                json.WriteBoolean("simulated", header.Simulated);
                json.WriteBoolean("quick", header.Plan.Quick);
                json.Write("frequencies_hz", header.Plan.FrequenciesHz);
                json.Write("mean_photon_numbers", header.Plan.Fluxes);
                json.WriteNumber("samples", header.Plan.Samples);
                json.WriteNumber("sample_time_s", header.SampleTimeSeconds);
                json.WriteString("model", FitRequest.Spell(header.Plan.Fit.Model));
                json.WriteNumber("traps", header.Plan.Fit.Traps);
                json.WriteBoolean("sub_counting", header.Plan.Fit.SubCounting);
                HeaderJson.WriteBench(json, header.Detector, header.Bench);
            })
        );

    private CalibrationRun Read(SqliteDataReader row)
    {
        var json = JsonFields.Parse(row.GetString(1), $"run {row.GetInt64(0)} of the journal");
        var plan = new CalibrationPlan(
            json.Flag("quick"),
            json.Numbers("frequencies_hz"),
            json.Numbers("mean_photon_numbers"),
            (int)json.Number("samples"),
            new FitRequest(
                FitRequest.ParseModel(json.Text("model"), "The stored model"),
                (int)json.Number("traps"),
                json.Flag("sub_counting")
            )
        );
        return new CalibrationRun(
            row.GetInt64(0),
            new CalibrationHeader(
                json.Text("name"),
                plan,
                json.Number("sample_time_s"),
                HeaderJson.ReadDetector(json),
                json.Flag("simulated"),
                HeaderJson.ReadBench(json)
            ),
            journal.StateOf(row.GetString(2)),
            row.IsDBNull(3) ? null : row.GetString(3),
            DateTimeOffset.Parse(row.GetString(4)),
            row.GetInt32(5)
        );
    }
}
