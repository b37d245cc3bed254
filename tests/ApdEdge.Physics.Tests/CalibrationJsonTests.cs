namespace ApdEdge.Physics.Tests;

public class CalibrationJsonTests
{
    private const string Least = """
        { "format": 1, "model": "published", "dead_time_s": 0, "dark_probability": 1.144e-4, "efficiency": 0.169,
          "traps": [{ "q_s": 1.576e-7, "q_s_error": 1e-9, "tau_s": 6.378e-7 }], } // as typed
        """;

    [Fact]
    public void Saved_calibration_loads_equal()
    {
        Calibration stamped = BuiltInCalibrations.Id201At20 with
        {
            Date = DateTimeOffset.UtcNow,
            IsPoor = true,
            IsDarkOnly = true,
        };
        foreach (Calibration original in BuiltInCalibrations.All.Append(stamped))
        {
            Calibration loaded = CalibrationJson.Parse(CalibrationJson.ToText(original));
            Assert.Equal(original, loaded);
            Assert.Equal(original.GetHashCode(), loaded.GetHashCode());
        }
    }

    [Fact]
    public void Calibrations_that_differ_in_any_property_are_unequal()
    {
        Calibration original = BuiltInCalibrations.Id201At20;
        Calibration other = new()
        {
            Name = "other",
            Model = DetectorModel.GateExact,
            DeadTimeSeconds = 1e-6,
            DarkProbability = 0.1,
            Efficiency = 0.5,
            EfficiencyError = 0.3,
            Traps = [new(1e-9, 1e-6)],
            Covariance = [1],
            FrequencyRange = (1, 2),
            FitError = 0.4,
            Date = DateTimeOffset.UnixEpoch,
            NominalEfficiency = 0.9,
            GateWidthSeconds = 1e-7,
            Simulated = true,
            IsPoor = true,
            IsDarkOnly = true,
        };
        foreach (var property in typeof(Calibration).GetProperties())
        {
            Calibration changed = original with { };
            property.SetValue(changed, property.GetValue(other));
            Assert.False(original == changed, property.Name);
        }
    }

    [Fact]
    public void Typed_file_loads() => Assert.Equal([0, 1e-9, 0], CalibrationJson.Parse(Least).ParameterErrors()!);

    [Theory]
    [InlineData("\"format\": 1", "\"format\": 2", "format 2")]
    [InlineData("q_s_error", "q_error", "q_error")]
    [InlineData("\"dead_time_s\": 0,", "", "dead_time_s")]
    [InlineData("published", "other", "gate-exact")]
    [InlineData("0.169", "1.69", "efficiency")]
    [InlineData("1e-9", "-1e-9", "negative")]
    [InlineData("[{", "[null, {", "null")]
    [InlineData("\"format\": 1", "\"format\": 1, \"frequency_range_hz\": [1]", "two numbers")]
    [InlineData("\"format\": 1", "\"format\": 1, \"covariance\": { \"parameters\": [], \"matrix\": [] }", "square")]
    public void Wrong_file_is_refused_with_the_cause(string right, string wrong, string cause) =>
        Assert.Contains(
            cause,
            Assert.Throws<FormatException>(() => CalibrationJson.Parse(Least.Replace(right, wrong))).Message
        );
}
