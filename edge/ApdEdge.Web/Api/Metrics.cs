using System.Diagnostics;
using System.Text;
using ApdEdge.Instrument;

namespace ApdEdge.Web;

/// <summary>The catalogue's numbers and states as Prometheus gauges. One with no value is left out, so that it shows as a gap.</summary>
internal static class Metrics
{
    public static byte[] Of(Catalogue catalogue)
    {
        var text = new StringBuilder();
        void Gauge(string name, string help, params IEnumerable<(string Labels, object Value)> series) =>
            text.Append($"# HELP {name} {help}\n# TYPE {name} gauge\n")
                .AppendJoin(
                    "",
                    series.Select(one =>
                        $"{name}{one.Labels} {(one.Value is bool flag ? (flag ? 1 : 0) : one.Value)}\n"
                    )
                );

        foreach (DeviceSpec device in catalogue.Devices)
        {
            foreach (AttributeSpec attribute in device.Attributes.Where(DeviceApi.IsSmall))
            {
                string unit = attribute.Unit switch
                {
                    "Hz" => "_hertz",
                    "s" => "_seconds",
                    "mm" => "_millimeters",
                    "%" => "_percent",
                    _ => "",
                };
                string name = $"apd_edge_{device.Name}_{attribute.Id.Replace('-', '_')}{unit}";
                object? value = attribute.Read().Value;
                if (value is double or long or bool)
                    Gauge(name, attribute.Description, ("", value));
                else if (value is DeviceState now)
                    Gauge(
                        name,
                        attribute.Description,
                        Enum.GetValues<DeviceState>()
                            .Select(state => ($"{{state=\"{ValueText.Format(state)}\"}}", (object)(state == now)))
                    );
            }
        }

        GCMemoryInfo last = GC.GetGCMemoryInfo();
        using var process = Process.GetCurrentProcess();
        Gauge("process_resident_memory_bytes", "Resident memory.", ("", process.WorkingSet64));
        Gauge("process_open_fds", "Open handles.", ("", process.HandleCount));
        Gauge(
            "dotnet_total_memory_bytes",
            "Managed memory that the last collection kept.",
            ("", last.HeapSizeBytes - last.FragmentedBytes)
        );
        return Encoding.UTF8.GetBytes(text.ToString());
    }
}
