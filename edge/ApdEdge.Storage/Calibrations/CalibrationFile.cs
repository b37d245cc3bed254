using System.Globalization;
using System.Text.Json;
using ApdEdge.Instrument;
using ApdEdge.Physics;
using ApdEdge.Wire;

namespace ApdEdge.Storage;

/// <summary>A calibration as JSON; docs/files.md gives the format.</summary>
internal static class CalibrationFile
{
    public const int Format = 1;

    private static readonly string[] DateFormats = ["yyyy-MM-dd", "yyyy-MM-dd'T'HH:mm:ss.FFFFFFFK"];

    public static Calibration Read(string path, string name) =>
        Read(JsonFields.Parse(UserFile.ReadSmall(path), path), path) with
        {
            Name = name,
        };

    public static Calibration Read(JsonFields json, string where)
    {
        if (json.Number("format") is var format and not Format)
            throw new InputException(
                $"{where} has format {format}, but this version reads format {Format}. Update apd-edge."
            );

        // In the order of Calibration.Parameters.
        List<double?> errors = [];
        double Parameter(JsonFields of, string key, Dimension dimension)
        {
            errors.Add(
                of.OptionalNumber(key + "_error", dimension) is var error && error < 0
                    ? throw new InputException($"In {where}, {key}_error is negative.")
                    : error
            );
            return of.Number(key, dimension);
        }

        Trap ReadTrap(JsonElement element, int index)
        {
            var fields = new JsonFields(element, $"trap {index + 1} of {where}");
            var trap = new Trap(Parameter(fields, "q_s", Dimension.Time), Parameter(fields, "tau_s", Dimension.Time));
            if (fields.OptionalObject("sub_counting") is { } sub)
            {
                trap = trap with
                {
                    SubCounting = new(
                        Parameter(sub, "alpha_s", Dimension.Time),
                        Parameter(sub, "center_hz", Dimension.Frequency),
                        Parameter(sub, "width_hz", Dimension.Frequency)
                    ),
                };
                sub.RefuseOthers();
            }
            fields.RefuseOthers();
            return trap;
        }

        var calibration = new Calibration
        {
            Name = json.OptionalText("name") ?? "unnamed",
            Model = Enum.GetValues<DetectorModel>()
                .Where(model =>
                    FitRequest.Spell(model).Equals(json.Text("model").Trim(), StringComparison.OrdinalIgnoreCase)
                )
                .ToArray()
                is [var named]
                ? named
                : throw new InputException(
                    $"In {where}, the model must be published or gate-exact, not {UserText.Quote(json.Text("model"))}."
                ),
            DeadTimeSeconds = json.Number("dead_time_s", Dimension.Time),
            DarkProbability = Parameter(json, "dark_probability", Dimension.Number),
            Efficiency = json.Number("efficiency"),
            EfficiencyError = json.OptionalNumber("efficiency_error"),
            Traps = [.. json.Array("traps").Select(ReadTrap)],
            Date =
                json.OptionalText("date") is not { } date ? null
                : DateTimeOffset.TryParseExact(
                    date.Trim(),
                    DateFormats,
                    null,
                    DateTimeStyles.AssumeUniversal,
                    out DateTimeOffset when
                )
                    ? when
                : throw new InputException(
                    $"In {where}, the date must be like 2026-12-21 or 2026-12-21T14:30:00Z, not {UserText.Quote(date)}."
                ),
            NominalEfficiency = json.OptionalNumber("nominal_efficiency"),
            GateWidthSeconds = json.OptionalNumber("gate_width_s", Dimension.Time),
            Simulated = json.Flag("simulated"),
            FitError = json.OptionalNumber("fit_error"),
            FrequencyRange =
                json.Find("frequency_range_hz") is null ? null
                : json.Numbers("frequency_range_hz") is [var low, var high] ? (low, high)
                : throw new InputException($"In {where}, frequency_range_hz must hold two numbers."),
        };
        if (json.OptionalObject("covariance") is { } covariance)
            calibration = calibration with { Covariance = [.. ReadCovariance(covariance, calibration, where)] };
        else if (errors.Any(error => error is not null))
            calibration = calibration.WithErrors([.. errors.Select(error => error ?? 0)]);

        json.RefuseOthers("statistics", "comment");
        InputException.Guard(calibration.Validate, $"{where} describes no possible detector. ");
        return calibration;
    }

    /// <summary>A whole file, with further keys for the reader.</summary>
    public static byte[] ToBytes(Calibration calibration, Action<Utf8JsonWriter> writeMore) =>
        ValueJson.Object(
            json =>
            {
                WriteFields(json, calibration);
                writeMore(json);
            },
            indented: true
        );

    /// <summary>Writes the calibration's keys into an object that the caller has opened.</summary>
    public static void WriteFields(Utf8JsonWriter json, Calibration calibration)
    {
        double[]? errors = calibration.ParameterErrors();
        int next = 0;
        void Parameter(string key, double value)
        {
            json.WriteNumber(key, value);
            if (errors is not null)
                json.WriteNumber(key + "_error", errors[next++]);
        }

        json.WriteNumber("format", Format);
        json.WriteString("name", calibration.Name);
        json.WriteString("model", FitRequest.Spell(calibration.Model));
        json.Write("date", calibration.Date);
        json.WriteBoolean("simulated", calibration.Simulated);
        json.Write("nominal_efficiency", calibration.NominalEfficiency);
        json.Write("gate_width_s", calibration.GateWidthSeconds);
        json.WriteNumber("dead_time_s", calibration.DeadTimeSeconds);
        Parameter("dark_probability", calibration.DarkProbability);
        json.WriteNumber("efficiency", calibration.Efficiency);
        json.Write("efficiency_error", calibration.EfficiencyError);
        json.WriteStartArray("traps");
        foreach (Trap trap in calibration.Traps)
        {
            json.WriteStartObject();
            Parameter("q_s", trap.QSeconds);
            Parameter("tau_s", trap.TauSeconds);
            if (trap.SubCounting is { } sub)
            {
                json.WriteStartObject("sub_counting");
                Parameter("alpha_s", sub.AlphaSeconds);
                Parameter("center_hz", sub.CenterHz);
                Parameter("width_hz", sub.WidthHz);
                json.WriteEndObject();
            }
            json.WriteEndObject();
        }
        json.WriteEndArray();
        json.Write("fit_error", calibration.FitError);
        json.Write("frequency_range_hz", calibration.FrequencyRange is var (low, high) ? new[] { low, high } : null);
        if (calibration.Covariance is { } covariance)
        {
            json.WriteStartObject("covariance");
            json.Write("parameters", calibration.ParameterNames());
            json.Write("matrix", covariance.Chunk(errors!.Length));
            json.WriteEndObject();
        }
    }

    public static void Write(Utf8JsonWriter json, string key, Calibration calibration)
    {
        json.WriteStartObject(key);
        WriteFields(json, calibration);
        json.WriteEndObject();
    }

    private static IEnumerable<double> ReadCovariance(JsonFields json, Calibration calibration, string where)
    {
        string[] names = calibration.ParameterNames();
        JsonElement[] rows = json.Array("matrix");
        if (
            !json.Array("parameters").Select(name => name.ToString()).SequenceEqual(names)
            || rows.Any(row => row.ValueKind != JsonValueKind.Array || row.GetArrayLength() != names.Length)
        )
        {
            throw new InputException(
                $"In {where}, the covariance must be a square matrix over the parameters {string.Join(", ", names)}."
            );
        }
        return rows.SelectMany(row => row.EnumerateArray())
            .Select(cell => Dimension.Number.Parse(cell.ToString(), $"In {where}, a covariance"));
    }
}
