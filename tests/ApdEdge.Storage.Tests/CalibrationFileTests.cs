using System.Text;
using ApdEdge.Instrument;
using ApdEdge.Physics;
using ApdEdge.Wire;

namespace ApdEdge.Storage.Tests;

public class CalibrationFileTests
{
    private const string Least = """
        { "format": 1, "model": "published", "dead_time_s": 0, "dark_probability": 1.144e-4,
          "efficiency": 0.169, "traps": [{ "q_s": 1.576e-7, "tau_s": 6.378e-7 }] }
        """;

    [Fact]
    public void Least_file_corrects_like_the_built_in_calibration() =>
        Assert.Equal(
            new Corrector(BuiltInCalibrations.Id201At20, 6e6).Correct(120_000, 6e6).PhotonRateHz,
            new Corrector(Parse(Least), 6e6).Correct(120_000, 6e6).PhotonRateHz,
            1e-8
        );

    [Fact]
    public void Library_reads_what_the_program_reads() =>
        Assert.All(BuiltInCalibrations.All.Select(CalibrationJson.ToText).Append(Least), text =>
            Assert.Equal(Parse(text), CalibrationJson.Parse(text))
        );

    [Fact]
    public void Written_calibration_keeps_every_number() => Assert.All(BuiltInCalibrations.All, original =>
        {
            byte[] file = ValueJson.Build(json =>
            {
                json.WriteStartObject();
                CalibrationJson.WriteFields(json, original, null);
                json.WriteEndObject();
            });
            Calibration read = Parse(Encoding.UTF8.GetString(file));
            Assert.Equal(original.Parameters(), read.Parameters());
            Assert.Equal(original.Covariance!.Value.ToArray(), read.Covariance!.Value.ToArray());
            Assert.Equal(original, read with { Traps = original.Traps, Covariance = original.Covariance });
        });

    [Theory]
    [InlineData("\"format\": 1", "\"format\": 2", "format 2")]
    [InlineData("\"tau_s\"", "\"tau\"", "lacks the key tau_s")]
    [InlineData("6.378e-7", "6.378e-7, \"subcounting\": {}", "The nearest is sub_counting")]
    [InlineData("1.576e-7", "157.6", "Q is 157.6 s")]
    [InlineData("0.169", "16.9", "efficiency is 16.9")]
    [InlineData("0.169", "0.169, \"efficiency\": 0.2", "twice")]
    [InlineData("0.169", "0,169", "line 2")]
    [InlineData("published", "exact", "published or gate-exact")]
    [InlineData(Least, "", "empty")]
    public void Bad_file_is_refused_with_the_cause(string good, string bad, string cause) =>
        Assert.Contains(cause, Assert.Throws<InputException>(() => Parse(Least.Replace(good, bad))).Message);

    [Theory]
    [InlineData("2026-03-04 12:30:00")]
    [InlineData("2026-03-04 13:30:00.000000+01:00")]
    [InlineData("2026-03-04 12:30")]
    public void Date_may_have_a_space_for_the_T(string date) =>
        Assert.Equal(
            new DateTimeOffset(2026, 3, 4, 12, 30, 0, TimeSpan.Zero),
            Parse(Least.Replace("0.169", $"0.169, \"date\": \"{date}\"")).Date
        );

    [Fact]
    public void Clients_cannot_name_a_path()
    {
        using var folder = new ScratchFolder();
        Directory.CreateDirectory(folder["calibrations"]);
        File.WriteAllText(folder["outside.json"], Least);
        File.WriteAllText(folder["calibrations/mine.json"], Least);
        var store = new CalibrationStore(folder.Root, new Reports.ReportRenderer());

        Assert.Equal("mine", store.Load("mine").Name);
        Assert.Contains("id201-20", Assert.Throws<InputException>(() => store.Load("../outside")).Message);
        Assert.Throws<InputException>(() => store.Load(folder["outside.json"]));
    }

    private static Calibration Parse(string text) => CalibrationFile.Read(JsonFields.Parse(text, "c.json"), "c.json");
}
