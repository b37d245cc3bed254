namespace ApdEdge.Physics;

/// <summary>The id201 modules of Wiechers et al., with 2.5 ns gates. They describe those modules, not yours.</summary>
public static class BuiltInCalibrations
{
    /// <summary>Nominal efficiency 0.20, no dead time.</summary>
    public static Calibration Id201At20 { get; } =
        new Calibration
        {
            Name = "id201-20",
            DarkProbability = 1.144e-4,
            Efficiency = 0.169,
            EfficiencyError = 0.010,
            Traps = [new(157.6e-9, 637.8e-9)],
            FrequencyRange = (0.4e6, 7.6e6),
            FitError = 0.0186,
            NominalEfficiency = 0.20,
            GateWidthSeconds = 2.5e-9,
        }.WithErrors(0.072e-4, 1.0e-9, 25.8e-9);

    /// <summary>Nominal efficiency 0.25, no dead time.</summary>
    public static Calibration Id201At25 { get; } =
        (
            Id201At20 with
            {
                Name = "id201-25",
                DarkProbability = 1.706e-4,
                Efficiency = 0.199,
                EfficiencyError = 0.017,
                Traps = [new(230.0e-9, 464.7e-9)],
                FitError = 0.0312,
                NominalEfficiency = 0.25,
            }
        ).WithErrors(0.459e-4, 2.2e-9, 17.6e-9);

    /// <summary>Nominal efficiency 0.25, no dead time, with sub-counting.</summary>
    public static Calibration Id201At25WithSubCounting { get; } =
        (
            Id201At25 with
            {
                Name = "id201-25-sub",
                DarkProbability = 1.730e-4,
                Efficiency = 0.198,
                Traps = [new(250.3e-9, 401.5e-9, new(293.6e-9, 7.188e6, 1.230e6))],
                FitError = 0.0162,
            }
        ).WithErrors(0.080e-4, 1.7e-9, 7.2e-9, 28.9e-9, 0.275e6, 0.158e6);

    /// <summary>Nominal efficiency 0.20, dead time 10 µs.</summary>
    public static Calibration Id201At20WithDeadTime { get; } =
        (
            Id201At20 with
            {
                Name = "id201-20-10us",
                DeadTimeSeconds = 10e-6,
                Traps = [new(38.57e-9, 201e-6)],
                FitError = null,
            }
        ).WithErrors(0.072e-4, 1.10e-9, 185e-6);

    /// <summary>All four.</summary>
    public static IReadOnlyList<Calibration> All { get; } =
    [Id201At20, Id201At25, Id201At25WithSubCounting, Id201At20WithDeadTime];

    /// <summary>The one with this name, in any letter case, or null.</summary>
    public static Calibration? Find(string name) =>
        All.FirstOrDefault(calibration => calibration.Name.Equals(name, StringComparison.OrdinalIgnoreCase));
}
