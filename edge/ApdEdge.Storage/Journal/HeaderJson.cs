using System.Text;
using System.Text.Json;
using ApdEdge.Instrument;
using ApdEdge.Physics;
using ApdEdge.Wire;

namespace ApdEdge.Storage;

/// <summary>A run's settings as JSON, for the journal and for <c>summary.json</c>. The keys are a stored format.</summary>
internal static class HeaderJson
{
    public static string ToText(ScanHeader header) =>
        Encoding.UTF8.GetString(
            ValueJson.Object(json =>
            {
                WriteFields(json, header);
            })
        );

    public static void WriteFields(Utf8JsonWriter json, ScanHeader header)
    {
        json.WriteString("name", header.Name);
        json.WriteBoolean("simulated", header.Simulated);
        WriteAxis(json, "x", header.Plan.X);
        WriteAxis(json, "y", header.Plan.Y);
        json.WriteNumber("samples", header.Plan.Samples);
        json.WriteBoolean("snake", header.Plan.Snake);
        json.WriteNumber("target_precision_percent", header.Plan.PrecisionPercent);
        json.WriteNumber("target_error_hz", header.Plan.ErrorHz);
        json.WriteBoolean("adaptive", header.Plan.Adaptive);
        json.WriteNumber("budget_s", header.Plan.BudgetSeconds);
        json.WriteNumber("target_radius_error_mm", header.Plan.RadiusErrorMm);
        json.Write("series", header.Series?.Id);
        json.Write("series_time_s", header.Series?.Seconds);
        json.WriteNumber("sample_time_s", header.SampleTimeSeconds);
        json.WriteNumber("laser_frequency_hz", header.Trigger.LaserFrequencyHz);
        json.WriteNumber("prescale", header.Trigger.Prescale);
        json.WriteNumber("gate_delay_s", header.Trigger.GateDelaySeconds);
        CalibrationFile.Write(json, "calibration", header.Calibration);
        WriteBench(json, header.Detector, header.Bench);
    }

    public static void WriteBench(
        Utf8JsonWriter json,
        DetectorSettings detector,
        IReadOnlyDictionary<string, string> bench
    )
    {
        json.Write("detector_efficiency", detector.Efficiency);
        json.Write("detector_gate_width_s", detector.GateWidthSeconds);
        json.Write("detector_dead_time_s", detector.DeadTimeSeconds);
        json.WriteStartObject("bench");
        foreach (var (key, value) in bench)
            json.WriteString(key, value);
        json.WriteEndObject();
    }

    public static ScanHeader Parse(string text, string where)
    {
        var json = JsonFields.Parse(text, where);
        return new ScanHeader(
            json.Text("name"),
            new ScanPlan(
                ReadAxis(json.Object("x")),
                ReadAxis(json.Object("y")),
                (int)json.Number("samples"),
                json.Flag("snake")
            )
            {
                PrecisionPercent = json.Number("target_precision_percent"),
                ErrorHz = json.Number("target_error_hz"),
                Adaptive = json.Flag("adaptive"),
                BudgetSeconds = json.Number("budget_s"),
                RadiusErrorMm = json.Number("target_radius_error_mm"),
            },
            new TriggerSetting(
                json.Number("laser_frequency_hz"),
                (int)json.Number("prescale"),
                json.Number("gate_delay_s")
            ),
            json.Number("sample_time_s"),
            CalibrationFile.Read(json.Object("calibration"), where),
            json.Flag("simulated"),
            ReadBench(json)
        )
        {
            Detector = ReadDetector(json),
            Series = json.OptionalNumber("series") is { } series ? ((long)series, json.Number("series_time_s")) : null,
        };
    }

    public static DetectorSettings ReadDetector(JsonFields json) =>
        new(
            json.OptionalNumber("detector_efficiency"),
            json.OptionalNumber("detector_gate_width_s"),
            json.OptionalNumber("detector_dead_time_s")
        );

    public static Dictionary<string, string> ReadBench(JsonFields json) =>
        json.Object("bench").All.ToDictionary(field => field.Key, field => field.Value.ToString());

    private static void WriteAxis(Utf8JsonWriter json, string key, ScanAxis axis)
    {
        json.WriteStartObject(key);
        json.WriteNumber("start_mm", axis.StartMm);
        json.WriteNumber("stop_mm", axis.StopMm);
        json.WriteNumber("step_mm", axis.StepMm);
        json.WriteEndObject();
    }

    private static ScanAxis ReadAxis(JsonFields json) =>
        new(json.Number("start_mm"), json.Number("stop_mm"), json.Number("step_mm"));
}
