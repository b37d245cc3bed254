using ApdEdge.Physics;
using static ApdEdge.Instrument.AttributeSpec;

namespace ApdEdge.Instrument;

/// <summary>The catalogue's entries for scans.</summary>
internal static class ScanDevice
{
    public static DeviceSpec Describe(Scanner scanner, Func<DeviceStatus> status)
    {
        IEnumerable<AttributeSpec> Axis(string name, Func<ScanPlan, ScanAxis> of, Func<ScanPlan, ScanAxis, ScanPlan> with)
        {
            void Edit(Func<ScanAxis, ScanAxis> change) => scanner.Edit(plan => with(plan, change(of(plan))));
            string lower = name.ToLowerInvariant();
            yield return Setting($"{name}Start", ScanAxis.PositionBounds, $"The first {lower}.", () => of(scanner.Plan).StartMm, value => Edit(axis => axis with { StartMm = value }));
            yield return Setting($"{name}Stop", ScanAxis.PositionBounds, $"The last {lower}, if whole steps reach it.", () => of(scanner.Plan).StopMm, value => Edit(axis => axis with { StopMm = value }));
            yield return Setting($"{name}Step", ScanAxis.StepBounds, $"The distance between points along {lower}.", () => of(scanner.Plan).StepMm, value => Edit(axis => axis with { StepMm = value }));
        }

        AttributeSpec Map(string name, string unit, string description, Func<ScanMaps, LiveMap> map) =>
            Of(name, ValueKind.Map, unit, $"{description} Indexed [y][x]; NaN where not measured.", () => scanner.Current is { } job ? map(job.Maps).Snapshot() : null)
                with
            { Revision = () => scanner.Current is { } job ? (job.RunId << 32) + job.Maps.Measured : 0 };

        IEnumerable<AttributeSpec> OfRing(string name, string description, Func<Ring, Estimate> estimate)
        {
            Estimate? Fitted() => scanner.Current?.Ended?.Ring.Ring is { } ring ? estimate(ring) : null;
            yield return Of(name, ValueKind.Real, "mm", description, () => Fitted()?.Value) with { Format = "%.4f" };
            yield return Of($"{name}Error", ValueKind.Real, "mm", $"The error of {name}, one sigma.", () => Fitted()?.Error) with { Format = "%.4f" };
        }

        return new DeviceSpec("scan", "Raster scans of the stage, and their maps.", status,
        [
            .. Axis("X", plan => plan.X, (plan, axis) => plan with { X = axis }),
            .. Axis("Y", plan => plan.Y, (plan, axis) => plan with { Y = axis }),
            Setting("Samples", ScanPlan.SamplesBounds, "Samples at each point.", () => scanner.Plan.Samples, value => scanner.Edit(plan => plan with { Samples = (int)value })),
            Of("Snake", ValueKind.Boolean, "", "Whether every other row runs backwards.", () => scanner.Plan.Snake)
                with { Write = value => scanner.Edit(plan => plan with { Snake = (bool)value }) },
            Of("RunName", ValueKind.Text, "", "A name to store with the next scan.", () => scanner.RunName) with { Write = value => scanner.Rename((string)value) },
            Of("Progress", ValueKind.Real, "%", "How much of the scan is measured and stored.", () => 100 * (scanner.Current?.Progress ?? 0)) with { Format = "%.1f" },
            Of("RemainingTime", ValueKind.Real, "s", "The time left, at the pace so far.", () => scanner.Current?.RemainingSeconds ?? 0) with { Format = "%.0f" },
            Of("RunId", ValueKind.Integer, "", "The number of the current or last scan; 0 before the first.", () => scanner.Current?.RunId ?? 0),
            Of("Outcome", ValueKind.Text, "", "How that scan ended: completed, aborted or faulted; none until then.",
                () => scanner.Current?.Ended?.State.ToText() ?? "none"),
            Of("XPositions", ValueKind.Reals, "mm", "The x of each column of the maps.", () => scanner.Current?.Maps.XMm),
            Of("YPositions", ValueKind.Reals, "mm", "The y of each row of the maps.", () => scanner.Current?.Maps.YMm),
            Map("CountMap", "Hz", "Clicks per second.", maps => maps.CountRate),
            Map("PhotonMap", "Hz", "Photodetections per second.", maps => maps.PhotonRate),
            Map("NoiseMap", "Hz", "Dark counts and afterpulses per second.", maps => maps.NoiseRate),
            Map("SnrMap", "", "Photodetections over noise.", maps => maps.Snr),
            .. OfRing("RingCenterX", "The fitted ring's centre along x.", ring => ring.CenterXMm),
            .. OfRing("RingCenterY", "The fitted ring's centre along y.", ring => ring.CenterYMm),
            .. OfRing("RingRadius", "The fitted ring's radius.", ring => ring.RadiusMm),
            .. OfRing("RingWidth", "The standard deviation across the fitted ring.", ring => ring.WidthMm),
        ],
        [
            new("Start", "Starts a scan.", () => scanner.Start()),
            new("Pause", "Stops the stage and holds the scan. The point under way is measured again in full.", scanner.Pause),
            new("Resume", "Carries on after a pause or a fault.", scanner.Resume),
            new("Abort", "Ends the scan and keeps its points. The stage stays where it is.", scanner.Abort),
        ]);
    }
}
