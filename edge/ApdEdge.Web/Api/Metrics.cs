using System.Diagnostics;
using System.Text;
using ApdEdge.Instrument;
using ApdEdge.Physics;

namespace ApdEdge.Web;

/// <summary>
/// The catalogue's numbers, states and flags as Prometheus gauges. One with no value is left out, so that it shows as a
/// gap.
/// </summary>
internal static class Metrics
{
    public static byte[] Of(Catalogue catalogue)
    {
        var text = new StringBuilder();
        foreach (DeviceSpec device in catalogue.Devices)
        {
            foreach (AttributeSpec attribute in device.Attributes.Where(DeviceApi.IsSmall))
                AppendAttribute(text, device, attribute);
        }
        AppendProcess(text);
        return Encoding.UTF8.GetBytes(text.ToString());
    }

    private static void AppendAttribute(StringBuilder text, DeviceSpec device, AttributeSpec attribute)
    {
        string name = $"apd_edge_{device.Name}_{attribute.Id.Replace('-', '_')}{UnitSuffix(attribute.Unit)}";
        object? value = attribute.Read().Value;
        switch (value)
        {
            case double or long:
                AppendGauge(text, name, attribute.Description, value);
                break;
            case bool flag:
                AppendGauge(text, name, attribute.Description, flag ? 1 : 0);
                break;
            case DeviceState state:
                AppendStates(text, name, attribute.Description, state);
                break;
            case string flags when attribute.Name.EndsWith("Quality", StringComparison.Ordinal):
                AppendFlags(text, name, attribute.Description, Remedies.ParseFlags(flags));
                break;
        }
    }

    private static void AppendProcess(StringBuilder text)
    {
        GCMemoryInfo collection = GC.GetGCMemoryInfo();
        long keptBytes = collection.HeapSizeBytes - collection.FragmentedBytes;
        using var process = Process.GetCurrentProcess();
        AppendGauge(text, "process_resident_memory_bytes", "Resident memory.", process.WorkingSet64);
        AppendGauge(text, "process_open_fds", "Open handles.", process.HandleCount);
        AppendGauge(text, "dotnet_total_memory_bytes", "Managed memory that the last collection kept.", keptBytes);
    }

    private static void AppendGauge(StringBuilder text, string name, string help, object value)
    {
        AppendHeader(text, name, help);
        text.Append($"{name} {value}\n");
    }

    /// <summary>One series for each state, of which the present one is 1.</summary>
    private static void AppendStates(StringBuilder text, string name, string help, DeviceState present)
    {
        AppendHeader(text, name, help);
        foreach (DeviceState state in Enum.GetValues<DeviceState>())
        {
            int value = state == present ? 1 : 0;
            text.Append($"{name}{{state=\"{ValueText.Format(state)}\"}} {value}\n");
        }
    }

    /// <summary>One series for each flag, which is 1 while it is set.</summary>
    private static void AppendFlags(StringBuilder text, string name, string help, Quality present)
    {
        AppendHeader(text, name, help);
        foreach (Quality flag in Remedies.AllFlags)
            text.Append($"{name}{{flag=\"{flag.ToText()}\"}} {(present.HasFlag(flag) ? 1 : 0)}\n");
    }

    private static void AppendHeader(StringBuilder text, string name, string help)
    {
        text.Append($"# HELP {name} {help}\n");
        text.Append($"# TYPE {name} gauge\n");
    }

    private static string UnitSuffix(string unit) =>
        unit switch
        {
            "Hz" => "_hertz",
            "s" => "_seconds",
            "mm" => "_millimeters",
            "%" => "_percent",
            _ => "",
        };
}
