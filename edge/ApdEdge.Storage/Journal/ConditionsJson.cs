using System.Text.Json;
using ApdEdge.Instrument;
using ApdEdge.Physics;
using ApdEdge.Wire;

namespace ApdEdge.Storage;

/// <summary>The keys that every run's header has about its bench. They are a stored format.</summary>
internal static class ConditionsJson
{
    private const string FreeRunning = "free-running";

    public static void Write(Utf8JsonWriter json, Conditions conditions, IReadOnlyDictionary<string, string> bench)
    {
        json.Write("detector_efficiency", conditions.Detector.Efficiency);
        json.Write("detector_gate_width_s", conditions.Detector.GateWidthSeconds);
        json.Write("detector_dead_time_s", conditions.Detector.DeadTimeSeconds);
        json.WriteString("detector_mode", conditions.Mode == DetectorMode.FreeRunning ? FreeRunning : "gated");
        json.WriteString("detector_method", conditions.Method.ToString().ToLowerInvariant());
        json.WriteStartObject("provenance");
        foreach (var (part, text) in conditions.Provenance.Parts)
            json.WriteString(part, text);
        json.WriteEndObject();
        json.WriteStartObject("bench");
        foreach (var (key, value) in bench)
            json.WriteString(key, value);
        json.WriteEndObject();
    }

    public static Conditions Read(JsonFields json)
    {
        var detector = new DetectorSettings(
            json.OptionalNumber("detector_efficiency"),
            json.OptionalNumber("detector_gate_width_s"),
            json.OptionalNumber("detector_dead_time_s")
        );
        DetectorMode mode =
            json.OptionalText("detector_mode") == FreeRunning ? DetectorMode.FreeRunning : DetectorMode.Gated;
        Provenance provenance = json.OptionalObject("provenance") is { } parts
            ? ReadProvenance(parts)
            : ProvenanceOfFormat1(json);
        var method = Enum.Parse<MethodChoice>(json.OptionalText("detector_method") ?? "calibration", ignoreCase: true);
        return new Conditions(provenance, detector, mode, method);
    }

    public static Dictionary<string, string> ReadBench(JsonFields json) =>
        json.Object("bench").All.ToDictionary(field => field.Key, field => field.Value.ToString());

    private static Provenance ReadProvenance(JsonFields parts)
    {
        Nature NatureOf(string part) => Enum.Parse<Nature>(parts.Text(part), ignoreCase: true);
        string standing = parts.Text("calibration").Replace("-", "").Replace('+', ',');
        return new Provenance(NatureOf("counter"), NatureOf("trigger"), NatureOf("stage"))
        {
            Calibration = Enum.Parse<CalibrationStanding>(standing, ignoreCase: true),
        };
    }

    /// <summary>
    /// Format 1 named the drivers. It did not say who chose the calibration, so that counts as chosen.
    /// </summary>
    private static Provenance ProvenanceOfFormat1(JsonFields json)
    {
        JsonFields bench = json.Object("bench");
        Nature NatureOf(string key) => bench.Text(key) is "simulated" or "verilator" ? Nature.Simulated : Nature.Real;
        Nature counter = NatureOf("Counter:Driver");
        return new Provenance(counter, Trigger: counter, NatureOf("Stage:Driver"));
    }
}
