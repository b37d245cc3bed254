using System.Text;
using ApdEdge.Cli;

namespace ApdEdge.Instrument.Tests;

public class ReferencePageTests
{
    [Fact]
    public async Task Device_reference_is_the_catalogue()
    {
        await using var bench = new TestBench();
        var page = new StringBuilder(
            """
            # Devices

            Every interface offers these attributes and commands; this page is generated from the same catalogue.

            States are `ON` when idle, `RUNNING`, `MOVING`, `STANDBY` when paused or stopped, `ALARM` and `FAULT`. Commands return at
            once, and the state shows progress. While a scan or a calibration holds the bench, moves and settings are refused
            with the reason. `Stop` and `Abort` are never refused. After a fault the job waits: clear the cause, then `Resume`.

            """
        );
        foreach (DeviceSpec device in bench.Host.Get<Catalogue>().Devices)
        {
            page.Append(
                $"\n## {device.Name}\n\n{device.Description}\n\n| attribute | type | unit | writable | meaning |\n|---|---|---|---|---|\n"
            );
            foreach (AttributeSpec attribute in device.Attributes)
            {
                string writable =
                    attribute.Write is null ? ""
                    : attribute.Bounds is { } bounds ? $"{bounds.Min} to {bounds.Max}"
                    : "yes";
                page.Append(
                    $"| {attribute.Name} | {attribute.Kind.ToString().ToLowerInvariant()} | {attribute.Unit} | {writable} | {attribute.Description} |\n"
                );
            }
            page.Append("\n| command | argument | effect |\n|---|---|---|\n");
            foreach (CommandSpec command in device.Commands)
                page.Append(
                    $"| {command.Name} | {command.Kind.ToString().ToLowerInvariant()} | {command.Description} |\n"
                );
        }
        GeneratedFile.Check("docs/devices.md", page.ToString());
    }

    [Fact]
    public void Settings_reference_lists_every_key() =>
        GeneratedFile.Check(
            "docs/settings.md",
            """
            # Settings

            Settings come from `--config FILE` (JSON, comments allowed), then from variables such as `APDEDGE_Trigger__Prescale`, then
            from `--set Trigger:Prescale=20`; the later wins, and an empty value restores the default. Values take units: `6MHz`,
            `10 µs`, `2.2cm`. An unknown key is an error. With no settings the bench is simulated. This page is generated from the code.

            | key | default | meaning |
            |---|---|---|

            """
                + string.Concat(
                    Keys.All.Select(setting => $"| `{setting.Key}` | {setting.Default} | {setting.Description} |\n")
                )
        );
}
