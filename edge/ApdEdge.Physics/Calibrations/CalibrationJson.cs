using System.Text;
using System.Text.Json;

namespace ApdEdge.Physics;

/// <summary>Loads and saves the <c>calibration.json</c> that apd-edge makes and uses.</summary>
public static class CalibrationJson
{
    /// <summary>The version of the format that it writes and reads.</summary>
    public const int Format = 1;

    /// <summary>Reads a file.</summary>
    /// <exception cref="FormatException">It is no calibration; the message names the cause.</exception>
    public static Calibration Load(string path) => Parse(File.ReadAllText(path));

    /// <summary>Writes a file, in place of any that is there.</summary>
    public static void Save(Calibration calibration, string path) => File.WriteAllText(path, ToText(calibration));

    /// <summary>Reads a file's text. Its numbers are in seconds and hertz, with no unit written.</summary>
    /// <exception cref="FormatException">It is no calibration; the message names the cause.</exception>
    public static Calibration Parse(string text) => StoredCalibration.Parse(text);

    /// <summary>A file's text.</summary>
    /// <exception cref="ArgumentException">The calibration describes no possible detector.</exception>
    public static string ToText(Calibration calibration)
    {
        calibration.Validate();
        using var bytes = new MemoryStream();
        using (var json = new Utf8JsonWriter(bytes, new JsonWriterOptions { Indented = true }))
        {
            json.WriteStartObject();
            WriteFields(json, calibration, writeStatistics: null);
            json.WriteEndObject();
        }
        return Encoding.UTF8.GetString(bytes.ToArray());
    }

    /// <summary>Writes a calibration's keys into an object that the caller has opened.</summary>
    /// <param name="json">The writer.</param>
    /// <param name="calibration">What to write.</param>
    /// <param name="writeStatistics">Adds keys for people to its <c>statistics</c>.</param>
    public static void WriteFields(
        Utf8JsonWriter json,
        Calibration calibration,
        Action<Utf8JsonWriter>? writeStatistics
    )
    {
        // In the order of Calibration.Parameters, which is the order of writing.
        Queue<double> errors = new(calibration.ParameterErrors() ?? []);
        json.WriteNumber("format", Format);
        json.WriteString("name", calibration.Name);
        json.WriteString("model", calibration.Model == DetectorModel.GateExact ? "gate-exact" : "published");
        if (calibration.Date is { } date)
            json.WriteString("date", date.UtcDateTime);
        else
            json.WriteNull("date");
        json.WriteBoolean("simulated", calibration.Simulated);
        WriteOptional(json, "nominal_efficiency", calibration.NominalEfficiency);
        WriteOptional(json, "gate_width_s", calibration.GateWidthSeconds);
        json.WriteNumber("dead_time_s", calibration.DeadTimeSeconds);
        WriteParameter(json, "dark_probability", calibration.DarkProbability, errors);
        json.WriteNumber("efficiency", calibration.Efficiency);
        WriteOptional(json, "efficiency_error", calibration.EfficiencyError);
        json.WriteStartArray("traps");
        foreach (Trap trap in calibration.Traps)
            WriteTrap(json, trap, errors);
        json.WriteEndArray();
        WriteOptional(json, "fit_error", calibration.FitError);
        json.WritePropertyName("frequency_range_hz");
        if (calibration.FrequencyRange is var (lowHz, highHz))
            WriteRow(json, [lowHz, highHz]);
        else
            json.WriteNullValue();
        WriteCovariance(json, calibration);
        if (calibration.IsPoor || calibration.IsDarkOnly || writeStatistics is not null)
            WriteStatistics(json, calibration, writeStatistics);
    }

    private static void WriteStatistics(Utf8JsonWriter json, Calibration calibration, Action<Utf8JsonWriter>? writeMore)
    {
        json.WriteStartObject("statistics");
        json.WriteBoolean("poor", calibration.IsPoor);
        if (calibration.IsDarkOnly)
            json.WriteBoolean("dark_only", true);
        writeMore?.Invoke(json);
        json.WriteEndObject();
    }

    private static void WriteOptional(Utf8JsonWriter json, string key, double? value)
    {
        if (value is { } number && double.IsFinite(number))
            json.WriteNumber(key, number);
        else
            json.WriteNull(key);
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
        json.WriteStartArray("parameters");
        foreach (string name in names)
            json.WriteStringValue(name);
        json.WriteEndArray();
        json.WriteStartArray("matrix");
        foreach (double[] row in covariance.Chunk(names.Length))
            WriteRow(json, row);
        json.WriteEndArray();
        json.WriteEndObject();
    }

    private static void WriteRow(Utf8JsonWriter json, double[] numbers)
    {
        json.WriteStartArray();
        foreach (double number in numbers)
            json.WriteNumberValue(number);
        json.WriteEndArray();
    }
}
