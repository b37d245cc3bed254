using System.Globalization;
using System.Text.Json;
using System.Text.Json.Serialization;

namespace ApdEdge.Physics;

/// <summary>The keys of <c>calibration.json</c>. An unknown one is refused: it may be a misspelt one.</summary>
internal sealed partial record StoredCalibration(
    int Format,
    string Model,
    double DeadTimeS,
    double DarkProbability,
    double Efficiency,
    StoredCalibration.StoredTrap[] Traps,
    string? Name = null,
    string? Date = null,
    bool Simulated = false,
    double? NominalEfficiency = null,
    double? GateWidthS = null,
    double? DarkProbabilityError = null,
    double? EfficiencyError = null,
    double? FitError = null,
    double[]? FrequencyRangeHz = null,
    StoredCalibration.StoredCovariance? Covariance = null,
    JsonElement? Statistics = null,
    JsonElement? Comment = null
)
{
    public static Calibration Parse(string text)
    {
        try
        {
            StoredCalibration stored = JsonSerializer.Deserialize(text, Keys.Default.StoredCalibration)
                ?? throw new JsonException("It is null.");
            Calibration calibration = stored.ToCalibration();
            calibration.Validate();
            return calibration;
        }
        catch (Exception error) when (error is JsonException or ArgumentException)
        {
            throw new FormatException($"This is no calibration. {error.Message}", error);
        }
    }

    private Calibration ToCalibration()
    {
        CalibrationRules.Require(
            Format == CalibrationJson.Format,
            $"It has format {Format}, and this version reads format {CalibrationJson.Format}."
        );
        CalibrationRules.Require(Traps.All(trap => trap is not null), $"A trap is null.");
        var calibration = new Calibration
        {
            Name = Name ?? "unnamed",
            Model = ReadModel(),
            DeadTimeSeconds = DeadTimeS,
            DarkProbability = DarkProbability,
            Efficiency = Efficiency,
            EfficiencyError = EfficiencyError,
            Traps = [.. Traps.Select(trap => trap.ToTrap())],
            Date = Date is null
                ? null
                : DateTimeOffset.Parse(Date, CultureInfo.InvariantCulture, DateTimeStyles.AssumeUniversal),
            NominalEfficiency = NominalEfficiency,
            GateWidthSeconds = GateWidthS,
            Simulated = Simulated,
            IsPoor = StatisticsSay("poor"),
            IsDarkOnly = StatisticsSay("dark_only"),
            FitError = FitError,
            FrequencyRange = ReadFrequencyRange(),
        };
        return WithItsErrors(calibration);
    }

    private Calibration WithItsErrors(Calibration calibration)
    {
        if (Covariance is { } covariance)
        {
            string[] names = calibration.ParameterNames();
            CalibrationRules.Require(
                covariance.Parameters.SequenceEqual(names) && covariance.Matrix.All(row => row?.Length == names.Length),
                $"The covariance must be a square matrix over the parameters {string.Join(", ", names)}."
            );
            return calibration with { Covariance = [.. covariance.Matrix.SelectMany(row => row)] };
        }

        double?[] errors = [DarkProbabilityError, .. Traps.SelectMany(trap => trap.Errors())];
        CalibrationRules.Require(!errors.Any(error => error < 0), $"An error is negative.");
        return errors.All(error => error is null)
            ? calibration
            : calibration.WithErrors([.. errors.Select(error => error ?? 0)]);
    }

    private DetectorModel ReadModel() =>
        Model.Trim().ToUpperInvariant() switch
        {
            "PUBLISHED" => DetectorModel.Published,
            "GATE-EXACT" => DetectorModel.GateExact,
            _ => throw new ArgumentException("The model must be published or gate-exact."),
        };

    private (double, double)? ReadFrequencyRange() =>
        FrequencyRangeHz switch
        {
            null => null,
            [var low, var high] => (low, high),
            _ => throw new ArgumentException("frequency_range_hz must hold two numbers."),
        };

    private bool StatisticsSay(string key) =>
        Statistics is { ValueKind: JsonValueKind.Object } statistics
        && statistics.TryGetProperty(key, out JsonElement value)
        && value.ValueKind == JsonValueKind.True;

    internal sealed record StoredCovariance(string[] Parameters, double[][] Matrix);

    internal sealed record StoredTrap(
        [property: JsonPropertyName("q_s")] double Q,
        double TauS,
        [property: JsonPropertyName("q_s_error")] double? QError = null,
        double? TauSError = null,
        StoredBump? SubCounting = null
    )
    {
        public Trap ToTrap() =>
            new(Q, TauS, SubCounting is { } bump ? new(bump.AlphaS, bump.CenterHz, bump.WidthHz) : null);

        public double?[] Errors() =>
            SubCounting is { } bump
                ? [QError, TauSError, bump.AlphaSError, bump.CenterHzError, bump.WidthHzError]
                : [QError, TauSError];
    }

    internal sealed record StoredBump(
        double AlphaS,
        double CenterHz,
        double WidthHz,
        double? AlphaSError = null,
        double? CenterHzError = null,
        double? WidthHzError = null
    );

    [JsonSourceGenerationOptions(
        PropertyNamingPolicy = JsonKnownNamingPolicy.SnakeCaseLower,
        PropertyNameCaseInsensitive = true,
        ReadCommentHandling = JsonCommentHandling.Skip,
        AllowTrailingCommas = true,
        AllowDuplicateProperties = false,
        UnmappedMemberHandling = JsonUnmappedMemberHandling.Disallow,
        RespectNullableAnnotations = true,
        RespectRequiredConstructorParameters = true
    )]
    [JsonSerializable(typeof(StoredCalibration))]
    private sealed partial class Keys : JsonSerializerContext;
}
