using System.Globalization;
using System.Text.Json;
using ApdEdge.Instrument;
using ApdEdge.Physics;

namespace ApdEdge.Storage;

/// <summary>Reads a calibration from JSON; docs/files.md gives the format.</summary>
internal sealed class CalibrationFile
{
    private const int Format = CalibrationJson.Format;

    private static readonly string[] DateFormats =
    [
        "yyyy-MM-dd",
        "yyyy-MM-dd'T'HH:mm:ss.FFFFFFFK",
        "yyyy-MM-dd HH:mm:ss.FFFFFFFK",
        "yyyy-MM-dd HH:mmK",
    ];

    private readonly JsonFields json;
    private readonly string where;

    /// <summary>Filled as the parameters are read, in the order of <see cref="Calibration.Parameters"/>.</summary>
    private readonly List<double?> errors = [];

    private CalibrationFile(JsonFields json, string where)
    {
        this.json = json;
        this.where = where;
    }

    public static Calibration Read(string path, string name) =>
        Read(JsonFields.Parse(UserFile.ReadSmall(path), path), path) with
        {
            Name = name,
        };

    public static Calibration Read(JsonFields json, string where) => new CalibrationFile(json, where).ReadAll();

    private Calibration ReadAll()
    {
        double format = json.Number("format");
        if (format != Format)
            throw new InputException(
                $"{where} has format {format}, but this version reads format {Format}. Update apd-edge."
            );

        var calibration = new Calibration
        {
            Name = json.OptionalText("name") ?? "unnamed",
            Model = ReadModel(),
            DeadTimeSeconds = json.Number("dead_time_s", Dimension.Time),
            DarkProbability = ReadParameter(json, "dark_probability", Dimension.Number),
            Efficiency = json.Number("efficiency"),
            EfficiencyError = json.OptionalNumber("efficiency_error"),
            Traps = [.. json.Array("traps").Select(ReadTrap)],
            Date = ReadDate(),
            NominalEfficiency = json.OptionalNumber("nominal_efficiency"),
            GateWidthSeconds = json.OptionalNumber("gate_width_s", Dimension.Time),
            Simulated = json.Flag("simulated"),
            IsPoor = StatisticsSay("poor"),
            IsDarkOnly = StatisticsSay("dark_only"),
            FitError = json.OptionalNumber("fit_error"),
            FrequencyRange = ReadFrequencyRange(),
        };
        if (json.OptionalObject("covariance") is { } covariance)
            calibration = calibration with
            {
                Covariance = [.. ReadCovariance(covariance, calibration.ParameterNames())],
            };
        else if (errors.Any(error => error is not null))
            calibration = calibration.WithErrors([.. errors.Select(error => error ?? 0)]);

        json.RefuseOthers("comment");
        InputException.Guard(calibration.Validate, $"{where} describes no possible detector. ");
        return calibration;
    }

    private DetectorModel ReadModel()
    {
        string text = json.Text("model");
        foreach (DetectorModel model in Enum.GetValues<DetectorModel>())
        {
            if (FitRequest.Spell(model).Equals(text.Trim(), StringComparison.OrdinalIgnoreCase))
                return model;
        }
        throw new InputException($"In {where}, the model must be published or gate-exact, not {UserText.Quote(text)}.");
    }

    private double ReadParameter(JsonFields of, string key, Dimension dimension)
    {
        double? error = of.OptionalNumber(key + "_error", dimension);
        if (error < 0)
            throw new InputException($"In {where}, {key}_error is negative.");
        errors.Add(error);
        return of.Number(key, dimension);
    }

    private Trap ReadTrap(JsonElement element, int index)
    {
        var fields = new JsonFields(element, $"trap {index + 1} of {where}");
        double strength = ReadParameter(fields, "q_s", Dimension.Time);
        double decayTime = ReadParameter(fields, "tau_s", Dimension.Time);
        SubCounting? subCounting = fields.OptionalObject("sub_counting") is { } sub ? ReadSubCounting(sub) : null;
        fields.RefuseOthers();
        return new Trap(strength, decayTime, subCounting);
    }

    private SubCounting ReadSubCounting(JsonFields fields)
    {
        double alpha = ReadParameter(fields, "alpha_s", Dimension.Time);
        double center = ReadParameter(fields, "center_hz", Dimension.Frequency);
        double width = ReadParameter(fields, "width_hz", Dimension.Frequency);
        fields.RefuseOthers();
        return new SubCounting(alpha, center, width);
    }

    private DateTimeOffset? ReadDate()
    {
        if (json.OptionalText("date") is not { } text)
            return null;
        if (DateTimeOffset.TryParseExact(text.Trim(), DateFormats, null, DateTimeStyles.AssumeUniversal, out var date))
            return date;
        throw new InputException(
            $"In {where}, the date must be like 2026-12-21 or 2026-12-21T14:30:00Z, not {UserText.Quote(text)}."
        );
    }

    /// <summary>The rest of the statistics is for people, and may be anything.</summary>
    private bool StatisticsSay(string key) =>
        json.Find("statistics") is { ValueKind: JsonValueKind.Object } statistics
        && statistics.TryGetProperty(key, out JsonElement value)
        && value.ValueKind == JsonValueKind.True;

    private (double LowHz, double HighHz)? ReadFrequencyRange()
    {
        if (json.Find("frequency_range_hz") is null)
            return null;
        if (json.Numbers("frequency_range_hz") is [var low, var high])
            return (low, high);
        throw new InputException($"In {where}, frequency_range_hz must hold two numbers.");
    }

    private IEnumerable<double> ReadCovariance(JsonFields covariance, string[] names)
    {
        JsonElement[] rows = covariance.Array("matrix");
        bool sameNames = covariance.Array("parameters").Select(name => name.ToString()).SequenceEqual(names);
        bool square = rows.All(row => row.ValueKind == JsonValueKind.Array && row.GetArrayLength() == names.Length);
        if (!sameNames || !square)
            throw new InputException(
                $"In {where}, the covariance must be a square matrix over the parameters {string.Join(", ", names)}."
            );
        return rows.SelectMany(row => row.EnumerateArray())
            .Select(cell => Dimension.Number.Parse(cell.ToString(), $"In {where}, a covariance"));
    }
}
