using System.Text.Json;
using ApdEdge.Instrument;
using ApdEdge.Physics;
using ApdEdge.Wire;

namespace ApdEdge.Storage;

/// <summary>Writes a calibration as JSON, in the format that <see cref="CalibrationFile"/> reads.</summary>
internal static class CalibrationWriter
{
    /// <summary>A whole file.</summary>
    /// <param name="calibration">What it holds.</param>
    /// <param name="writeStatistics">Adds keys for people to its <c>statistics</c>.</param>
    /// <param name="comment">Its <c>comment</c>.</param>
    public static byte[] ToBytes(
        Calibration calibration,
        Action<Utf8JsonWriter>? writeStatistics = null,
        string? comment = null
    )
    {
        void Write(Utf8JsonWriter json)
        {
            WriteFields(json, calibration, writeStatistics);
            if (comment is not null)
                json.WriteString("comment", comment);
        }

        return ValueJson.Object(Write, indented: true);
    }

    /// <summary>Writes the calibration's keys into an object that the caller has opened.</summary>
    public static void WriteFields(
        Utf8JsonWriter json,
        Calibration calibration,
        Action<Utf8JsonWriter>? writeStatistics = null
    )
    {
        // In the order of Calibration.Parameters, which is the order of writing.
        Queue<double> errors = new(calibration.ParameterErrors() ?? []);
        json.WriteNumber("format", CalibrationFile.Format);
        json.WriteString("name", calibration.Name);
        json.WriteString("model", FitRequest.Spell(calibration.Model));
        json.Write("date", calibration.Date);
        json.WriteBoolean("simulated", calibration.Simulated);
        json.Write("nominal_efficiency", calibration.NominalEfficiency);
        json.Write("gate_width_s", calibration.GateWidthSeconds);
        json.WriteNumber("dead_time_s", calibration.DeadTimeSeconds);
        WriteParameter(json, "dark_probability", calibration.DarkProbability, errors);
        json.WriteNumber("efficiency", calibration.Efficiency);
        json.Write("efficiency_error", calibration.EfficiencyError);
        json.WriteStartArray("traps");
        foreach (Trap trap in calibration.Traps)
            WriteTrap(json, trap, errors);
        json.WriteEndArray();
        json.Write("fit_error", calibration.FitError);
        json.Write(
            "frequency_range_hz",
            calibration.FrequencyRange is { } range ? new[] { range.LowHz, range.HighHz } : null
        );
        WriteCovariance(json, calibration);
        if (!calibration.IsPoor && !calibration.IsDarkOnly && writeStatistics is null)
            return;

        json.WriteStartObject("statistics");
        json.WriteBoolean("poor", calibration.IsPoor);
        if (calibration.IsDarkOnly)
            json.WriteBoolean("dark_only", true);
        writeStatistics?.Invoke(json);
        json.WriteEndObject();
    }

    private static void WriteParameter(Utf8JsonWriter json, string key, double value, Queue<double> errors)
    {
        json.WriteNumber(key, value);
        if (errors.TryDequeue(out double error))
            json.WriteNumber(key + "_error", error);
    }

    private static void WriteTrap(Utf8JsonWriter json, Trap trap, Queue<double> errors)
    {
        json.WriteStartObject();
        WriteParameter(json, "q_s", trap.QSeconds, errors);
        WriteParameter(json, "tau_s", trap.TauSeconds, errors);
        if (trap.SubCounting is { } sub)
        {
            json.WriteStartObject("sub_counting");
            WriteParameter(json, "alpha_s", sub.AlphaSeconds, errors);
            WriteParameter(json, "center_hz", sub.CenterHz, errors);
            WriteParameter(json, "width_hz", sub.WidthHz, errors);
            json.WriteEndObject();
        }
        json.WriteEndObject();
    }

    private static void WriteCovariance(Utf8JsonWriter json, Calibration calibration)
    {
        if (calibration.Covariance is not { } covariance)
            return;
        string[] names = calibration.ParameterNames();
        json.WriteStartObject("covariance");
        json.Write("parameters", names);
        json.Write("matrix", covariance.Chunk(names.Length));
        json.WriteEndObject();
    }
}
