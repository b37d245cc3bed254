using System.Runtime.CompilerServices;
using ApdEdge.Physics;
using static ApdEdge.Instrument.AttributeSpec;

namespace ApdEdge.Instrument;

/// <summary>The catalogue's entries for scans.</summary>
internal static class ScanDevice
{
    public static DeviceSpec Describe(Scanner scanner, Sequencer sequencer, Func<DeviceStatus> status)
    {
        IEnumerable<AttributeSpec> Axis(
            string name,
            Func<ScanPlan, ScanAxis> of,
            Func<ScanPlan, ScanAxis, ScanPlan> with
        )
        {
            void Edit(Func<ScanAxis, ScanAxis> change) => scanner.Edit(plan => with(plan, change(of(plan))));
            string lower = name.ToLowerInvariant();
            yield return Setting(
                $"{name}Start",
                ScanAxis.PositionBounds,
                $"The first {lower}.",
                () => of(scanner.Plan).StartMm,
                value => Edit(axis => axis with { StartMm = value })
            );
            yield return Setting(
                $"{name}Stop",
                ScanAxis.PositionBounds,
                $"The last {lower}, if whole steps reach it.",
                () => of(scanner.Plan).StopMm,
                value => Edit(axis => axis with { StopMm = value })
            );
            yield return Setting(
                $"{name}Step",
                ScanAxis.StepBounds,
                $"The distance between points along {lower}.",
                () => of(scanner.Plan).StepMm,
                value => Edit(axis => axis with { StepMm = value })
            );
        }

        AttributeSpec Map(string name, string unit, string description, Func<ScanMaps, LiveMap> map) =>
            Of(name, ValueKind.Map, unit, $"{description} Indexed [y][x]; NaN where not measured.", () =>
                scanner.Current is { } job ? map(job.Maps).Snapshot() : null
            ) with
            {
                Revision = () => scanner.Current is { } job ? (job.RunId << 32) + job.Maps.Measured : 0,
            };

        IEnumerable<AttributeSpec> OfRing(string name, string description, Func<Ring, Estimate> estimate)
        {
            Estimate? Fitted() => scanner.Current?.Ended?.Findings.Ring is { } ring ? estimate(ring) : null;
            yield return Of(name, ValueKind.Real, "mm", description, () => Fitted()?.Value) with
            {
                Format = "%.4f",
            };
            yield return Of($"{name}Error", ValueKind.Real, "mm", $"The error of {name}, one sigma.", () =>
                Fitted()?.Error
            ) with
            {
                Format = "%.4f",
            };
        }

        AttributeSpec Planned(
            string name,
            Bounds bounds,
            string description,
            Func<ScanPlan, double> read,
            Func<ScanPlan, double, ScanPlan> with
        ) =>
            Setting(
                name,
                bounds,
                description,
                () => read(scanner.Plan),
                value => scanner.Edit(plan => with(plan, value))
            );

        // The same array for as long as its source stays the same, since watchers compare references.
        AttributeSpec Derived<T>(
            string name,
            string unit,
            string description,
            Func<T?> source,
            Func<T, IEnumerable<double>> values
        )
            where T : class
        {
            ConditionalWeakTable<T, double[]> made = [];
            return Of(name, ValueKind.Reals, unit, description, () =>
                source() is { } from && made.GetValue(from, known => [.. values(known)]) is [_, ..] numbers
                    ? numbers
                    : null
            );
        }

        AttributeSpec Profile(
            string name,
            string unit,
            string description,
            Func<ScanFindings, IEnumerable<double>> values
        ) => Derived(name, unit, description, () => scanner.Current?.Ended?.Findings, values);
        AttributeSpec Drift(string name, string unit, string description, Func<DriftPoint, double?> value) =>
            Derived(
                name,
                unit,
                description,
                () => scanner.Series?.Drift,
                points => points.Select(point => value(point) ?? double.NaN)
            );

        return new DeviceSpec(
            "scan",
            "Scans of the stage, and their maps.",
            status,
            [
                .. Axis("X", plan => plan.X, (plan, axis) => plan with { X = axis }),
                .. Axis("Y", plan => plan.Y, (plan, axis) => plan with { Y = axis }),
                Planned(
                    "Samples",
                    ScanPlan.SamplesBounds,
                    "Samples at each point; with a target, the most.",
                    plan => plan.Samples,
                    (plan, value) => plan with { Samples = (int)value }
                ),
                Planned(
                    "TargetPrecision",
                    ScanPlan.PrecisionBounds,
                    "A point ends once its photon rate has this relative error; 0 for none.",
                    plan => plan.PrecisionPercent,
                    (plan, value) => plan with { PrecisionPercent = value }
                ),
                Planned(
                    "TargetError",
                    ScanPlan.ErrorBounds,
                    "Or once it has this absolute error; 0 for none.",
                    plan => plan.ErrorHz,
                    (plan, value) => plan with { ErrorHz = value }
                ),
                Of(
                    "Adaptive",
                    ValueKind.Boolean,
                    "",
                    "Whether to find the ring quickly, and then count where that tells most about it.",
                    () => scanner.Plan.Adaptive
                ) with
                {
                    Write = value => scanner.Edit(plan => plan with { Adaptive = (bool)value }),
                },
                Planned(
                    "Budget",
                    ScanPlan.BudgetBounds,
                    "An adaptive scan's time, moves included.",
                    plan => plan.BudgetSeconds,
                    (plan, value) => plan with { BudgetSeconds = value }
                ),
                Planned(
                    "TargetRadiusError",
                    ScanPlan.RadiusErrorBounds,
                    "An adaptive scan ends once the radius has this error; 0 for none.",
                    plan => plan.RadiusErrorMm,
                    (plan, value) => plan with { RadiusErrorMm = value }
                ),
                Planned(
                    "Repeats",
                    ScanPlan.RepeatsBounds,
                    "The scans that Start makes; 0 for a series without end.",
                    plan => plan.Repeats,
                    (plan, value) => plan with { Repeats = (int)value }
                ),
                Planned(
                    "RepeatEvery",
                    ScanPlan.EveryBounds,
                    "From the start of one of them to the next.",
                    plan => plan.EverySeconds,
                    (plan, value) => plan with { EverySeconds = value }
                ),
                Of(
                    "EstimatedTime",
                    ValueKind.Real,
                    "s",
                    "The most that one scan of this plan takes, with moves like the last scan's.",
                    () => Math.Round(scanner.EstimatedSeconds)
                ) with
                {
                    Format = "%.0f",
                },
                Of("Snake", ValueKind.Boolean, "", "Whether every other row runs backwards.", () =>
                    scanner.Plan.Snake
                ) with
                {
                    Write = value => scanner.Edit(plan => plan with { Snake = (bool)value }),
                },
                Of("RunName", ValueKind.Text, "", "A name to store with the next scan.", () => scanner.RunName) with
                {
                    Write = value => scanner.Rename((string)value),
                },
                Of("Progress", ValueKind.Real, "%", "How much of the scan is measured and stored.", () =>
                    100 * (scanner.Current?.Progress ?? 0)
                ) with
                {
                    Format = "%.1f",
                },
                Of("RemainingTime", ValueKind.Real, "s", "The time left, at the pace so far.", () =>
                    scanner.Current?.RemainingSeconds ?? 0
                ) with
                {
                    Format = "%.0f",
                },
                Of("RunId", ValueKind.Integer, "", "The number of the current or last scan; 0 before the first.", () =>
                    scanner.Current?.RunId ?? 0
                ),
                Of(
                    "Outcome",
                    ValueKind.Text,
                    "",
                    "How that scan ended: completed, aborted or faulted; none until then.",
                    () => scanner.Current?.Ended?.State.ToText() ?? "none"
                ),
                Of("XPositions", ValueKind.Reals, "mm", "The x of each column of the maps.", () =>
                    scanner.Current?.Maps.XMm
                ),
                Of("YPositions", ValueKind.Reals, "mm", "The y of each row of the maps.", () =>
                    scanner.Current?.Maps.YMm
                ),
                Map("CountMap", "Hz", "Clicks per second.", maps => maps.CountRate),
                Map("PhotonMap", "Hz", "Photodetections per second.", maps => maps.PhotonRate),
                Map("NoiseMap", "Hz", "Dark counts and afterpulses per second.", maps => maps.NoiseRate),
                Map("SnrMap", "", "Photodetections over noise.", maps => maps.Snr),
                .. OfRing("RingCenterX", "The fitted ring's centre along x.", ring => ring.CenterXMm),
                .. OfRing("RingCenterY", "The fitted ring's centre along y.", ring => ring.CenterYMm),
                .. OfRing("RingRadius", "The fitted ring's radius.", ring => ring.RadiusMm),
                .. OfRing("RingWidth", "The standard deviation across the fitted ring.", ring => ring.WidthMm),
                Profile("RadialPositions", "mm", "The distances from the ring's centre in RadialProfile.", found =>
                    found.Radial.Select(bin => bin.Place)
                ),
                Profile("RadialProfile", "Hz", "The mean photon rate at each.", found =>
                    found.Radial.Select(bin => bin.Signal.Value)
                ),
                Profile("AzimuthalAngles", "deg", "The angles in AzimuthalProfile, from +x towards +y.", found =>
                    found.Azimuthal.Select(bin => bin.Place)
                ),
                Profile("AzimuthalProfile", "Hz", "The photon rate on the crest at each.", found =>
                    found.Azimuthal.Select(bin => bin.Signal.Value)
                ),
                Drift("DriftTimes", "s", "When each of the last 1,000 scans of a series began.", point =>
                    point.Seconds
                ),
                Drift("DriftCenterX", "mm", "The ring's centre along x in each; NaN with no ring.", point =>
                    point.Ring?.CenterXMm.Value
                ),
                Drift("DriftCenterY", "mm", "Its centre along y.", point => point.Ring?.CenterYMm.Value),
                Drift("DriftRadius", "mm", "Its radius.", point => point.Ring?.RadiusMm.Value),
            ],
            [
                new("Start", "Starts a scan.", () => scanner.Start()),
                new(
                    "Pause",
                    "Stops the stage and holds the scan. The point under way is measured again in full.",
                    scanner.Pause
                ),
                new("Resume", "Carries on after a pause, a fault or a restart.", scanner.Resume),
                new(
                    "Abort",
                    "Ends the scan and its series, and keeps the points. The stage stays where it is.",
                    scanner.Abort
                ),
                new("GoToBrightest", "Moves to the brightest point of the last scan's ring.", () =>
                    sequencer.Move(stage => stage.BeginMove(scanner.Brightest()))
                ),
            ]
        );
    }
}
