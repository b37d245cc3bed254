using ApdEdge.Instrument;
using ApdEdge.Physics;
using PureHDF;

namespace ApdEdge.Storage;

/// <summary>The maps that only the NeXus file holds.</summary>
internal sealed class RawMaps(ScanPlan plan)
{
    public LiveMap Gates { get; } = new(plan.Rows, plan.Columns);

    public LiveMap Counts { get; } = new(plan.Rows, plan.Columns);

    public LiveMap CalibrationError { get; } = new(plan.Rows, plan.Columns);

    /// <summary>The time counted at each cell.</summary>
    public double[,] Seconds(double frequencyHz)
    {
        double[,] seconds = (double[,])Gates.Values.Clone();
        foreach (ref double cell in LiveMap.Flat(seconds))
            cell /= frequencyHz;
        return seconds;
    }

    public void Add(RawPoint point, CorrectedCounts result)
    {
        Gates.Set(
            point.Cell,
            Gates.Values[point.Cell.Row, point.Cell.Column] is var gates && gates > 0
                ? gates + point.Total.Gates
                : point.Total.Gates
        );
        Counts.Set(
            point.Cell,
            Counts.Values[point.Cell.Row, point.Cell.Column] is var counts && counts > 0
                ? counts + point.Total.Clicks
                : point.Total.Clicks
        );
        CalibrationError.Set(point.Cell, result.PhotonRateCalibrationErrorHz);
    }
}

/// <summary>A scan as NeXus: the root's <c>default</c> leads to the photon map.</summary>
internal static class NexusFile
{
    public static void Write(Stream stream, ScanResult result, RawMaps raw)
    {
        var (run, maps, search) = result;
        ScanHeader header = run.Header;
        H5Group entry = Group(
            "NXentry",
            new()
            {
                ["title"] = $"{(header.Simulated ? "SIMULATED " : "")}scan {run.Id} {header.Name}".TrimEnd(),
                ["run_name"] = header.Name,
                ["entry_identifier"] = run.Id.ToString(),
                ["program_name"] = new H5Dataset("apd-edge") { Attributes = { ["version"] = Product.Version } },
                ["start_time"] = PointRows.Stamp(run.Started),
                ["state"] = run.State.ToText(),
                ["reason"] = run.Reason ?? "",
                ["simulated"] = (byte)(header.Simulated ? 1 : 0),
                ["collection_time"] = Field(maps.BenchSeconds, "s"),
                ["data"] = Data(maps, raw),
                ["instrument"] = Group(
                    "NXinstrument",
                    new()
                    {
                        ["apd"] = Group(
                            "NXdetector",
                            new()
                            {
                                ["gate_frequency"] = Field(header.Trigger.GateFrequencyHz, "Hz"),
                                ["dead_time"] = Field(header.Calibration.DeadTimeSeconds, "s"),
                                ["count_time"] = Field(raw.Seconds(header.Trigger.GateFrequencyHz), "s"),
                                ["calibration_name"] = header.Calibration.Name,
                            }
                        ),
                    }
                ),
                ["settings"] = Group(
                    "NXnote",
                    new() { ["type"] = "application/json", ["data"] = HeaderJson.ToText(header) }
                ),
            }
        );
        entry.Attributes["default"] = "data";
        if (run.Ended is { } ended)
            entry["end_time"] = PointRows.Stamp(ended);
        if (search.Ring is { } ring)
        {
            entry["ring"] = Group(
                "NXparameters",
                RingFields
                    .Of(ring)
                    .SelectMany(field =>
                        new[]
                        {
                            (field.Name, Field(field.Estimate.Value, field.Unit)),
                            (field.Name + "_error", Field(field.Estimate.Error, field.Unit)),
                        }
                    )
                    .ToDictionary(pair => pair.Item1, object (pair) => pair.Item2)
            );
        }

        var file = new H5File
        {
            ["entry"] = entry,
            Attributes =
            {
                ["NX_class"] = "NXroot",
                ["default"] = "entry",
                ["creator"] = "apd-edge",
            },
        };
        file.Write(stream);
    }

    private static H5Group Data(ScanMaps maps, RawMaps raw)
    {
        int[,] flags = new int[maps.Plan.Rows, maps.Plan.Columns];
        Buffer.BlockCopy(maps.Flags, 0, flags, 0, flags.Length * sizeof(int));
        H5Dataset quality = Field(flags, "", "Quality flags");
        quality.Attributes["flag_masks"] = Enum.GetValues<Quality>().Skip(1).Select(flag => (int)flag).ToArray();
        quality.Attributes["flag_meanings"] = string.Join(
            ' ',
            Enum.GetValues<Quality>().Skip(1).Select(flag => flag.ToText())
        );

        H5Group data = Group(
            "NXdata",
            new()
            {
                ["x"] = Field(maps.XMm, "mm", "x (mm)"),
                ["y"] = Field(maps.YMm, "mm", "y (mm)"),
                ["photon_rate"] = Field(maps.PhotonRate.Values, "Hz", "Photon rate (1/s)"),
                ["photon_rate_errors"] = Field(maps.PhotonRateError.Values, "Hz"),
                ["photon_rate_calibration_error"] = Field(raw.CalibrationError.Values, "Hz"),
                ["count_rate"] = Field(maps.CountRate.Values, "Hz", "Count rate (1/s)"),
                ["noise_rate"] = Field(maps.NoiseRate.Values, "Hz", "Noise rate (1/s)"),
                ["snr"] = Field(maps.Snr.Values, "", "SNR"),
                ["gates"] = Field(raw.Gates.Values, ""),
                ["counts"] = Field(raw.Counts.Values, "counts"),
                ["quality"] = quality,
            }
        );
        data.Attributes["signal"] = "photon_rate";
        data.Attributes["auxiliary_signals"] = new[] { "count_rate", "noise_rate", "snr" };
        data.Attributes["axes"] = new[] { "y", "x" };
        data.Attributes["y_indices"] = 0;
        data.Attributes["x_indices"] = 1;
        return data;
    }

    private static H5Group Group(string nexusClass, Dictionary<string, object> members)
    {
        var group = new H5Group { Attributes = { ["NX_class"] = nexusClass } };
        foreach (var (name, member) in members)
            group[name] = member;
        return group;
    }

    private static H5Dataset Field(object value, string unit, string? label = null)
    {
        var field = new H5Dataset(value);
        if (unit.Length > 0)
            field.Attributes["units"] = unit;
        if (label is not null)
            field.Attributes["long_name"] = label;
        return field;
    }
}
