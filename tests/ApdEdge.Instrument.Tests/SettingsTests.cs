using System.Collections;
using System.Text;
using ApdEdge.Cli;

namespace ApdEdge.Instrument.Tests;

public class SettingsTests
{
    [Fact]
    public void Command_line_beats_the_environment_which_beats_the_file()
    {
        using var folder = new ScratchFolder();
        File.WriteAllText(
            folder["a.json"],
            """
            // The paper's bench
            { "name": "file", "Trigger": { "Prescale": 20, "LaserFrequency": "80 MHz", "GateDelay": "0.002 µs", }, }
            """,
            Encoding.Unicode
        );

        var settings = new BenchSettings(
            folder["a.json"],
            new Hashtable { ["APDEDGE_Trigger__Prescale"] = "30", ["APDEDGE_Name"] = "env" },
            ["name=cli"]
        );

        Assert.Equal(
            ("cli", 30, 80e6, 2e-9),
            (
                settings.Get(Keys.Name),
                settings.Get(Keys.Prescale),
                settings.Get(Keys.LaserFrequency),
                settings.Get(Keys.GateDelay)
            )
        );
    }

    [Theory]
    [InlineData("Triger:Prescale=3", "The nearest is Trigger:Prescale")]
    [InlineData("Trigger:Prescale=2.5", "whole number")]
    [InlineData("Name=a/+/#", "lower-case letters")]
    [InlineData("Mqtt:Port=70000", "65535")]
    [InlineData("Listen=1", "IP address")]
    [InlineData("Simulation:Physics=quantum", "published, gate-level")]
    [InlineData("Prescale", "Section:Key=value")]
    public void Bad_setting_is_refused_with_its_remedy(string assignment, string remedy) =>
        Assert.Contains(
            remedy,
            Assert.Throws<InputException>(() => new BenchSettings(null, new Hashtable(), [assignment])).Message
        );

    [Fact]
    public void Every_default_is_valid() =>
        Assert.All(Keys.All.Where(setting => setting.Default is not null), setting =>
            Assert.NotNull(setting.Canonical(setting.Default!, setting.Key))
        );
}
