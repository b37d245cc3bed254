using ApdEdge.Physics;

namespace ApdEdge.Simulation;

/// <summary>Detectors that a calibration gets wrong. Their strengths are given for gates at 6 MHz.</summary>
internal static class UnrulyDetectors
{
    private const double GateSeconds = 1 / 6e6;

    private static readonly Calibration Id201 = BuiltInCalibrations.Id201At20;

    public static IReadOnlyList<TrueDetector> All { get; } =
    [
        Named("drifted", [Id201.Traps[0] with { QSeconds = 1.05 * Id201.Traps[0].QSeconds }]),
        Named("refilled", [Id201.Traps[0]]) with
        {
            Refills = true,
        },
        Named("two-traps", TrapsOf(strength: 0.6, firstGate: 1, (0.36, 1.95e-6), (0.058, 6.33e-6))),
        Named("power-law", []) with
        {
            PowerLaw = PowerLawOf(strength: 0.6, exponent: 1.2, lastGate: 1200),
        },
        Named("slow-recovery", TrapsOf(strength: 0.3, firstGate: 6, (1, 3e-6)), deadTimeSeconds: 1e-6) with
        {
            RecoverySeconds = 6 * GateSeconds,
        },
    ];

    public static TrueDetector? Find(string name) =>
        All.FirstOrDefault(detector => detector.Calibration.Name.Equals(name, StringComparison.OrdinalIgnoreCase));

    /// <summary>Traps in these proportions, whose afterpulse probabilities add up to the strength.</summary>
    public static Trap[] TrapsOf(double strength, int firstGate, params (double Height, double TauSeconds)[] shape)
    {
        double SumOverGates(double tau) =>
            Math.Exp(-firstGate * GateSeconds / tau) / (1 - Math.Exp(-GateSeconds / tau));
        double scale = strength / shape.Sum(trap => trap.Height * SumOverGates(trap.TauSeconds));
        return [.. shape.Select(trap => new Trap(scale * trap.Height * trap.TauSeconds, trap.TauSeconds))];
    }

    public static PowerLaw PowerLawOf(double strength, double exponent, int lastGate)
    {
        double sum = Enumerable.Range(1, lastGate).Sum(gate => Math.Pow(gate, -exponent));
        return new PowerLaw(strength / sum, exponent, GateSeconds, (lastGate + 0.5) * GateSeconds);
    }

    private static TrueDetector Named(string name, Trap[] traps, double deadTimeSeconds = 0) =>
        new(Id201 with { Name = name, Traps = [.. traps], DeadTimeSeconds = deadTimeSeconds, Covariance = null });
}
