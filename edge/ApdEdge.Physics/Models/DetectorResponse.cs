namespace ApdEdge.Physics;

/// <summary>
/// A calibration's steady state at one frequency: picks the equations, and makes sub-counting self-consistent.
/// </summary>
internal sealed class DetectorResponse : ISteadyState
{
    private readonly Calibration calibration;
    private readonly double frequencyHz;

    public DetectorResponse(Calibration calibration, double frequencyHz)
    {
        this.calibration = calibration;
        this.frequencyHz = frequencyHz;
        Fixed = calibration.HasSubCounting ? null : At(0);
    }

    /// <summary>The equations, where they do not depend on the click probability.</summary>
    public ISteadyState? Fixed { get; }

    /// <summary>Refuses what the models cannot evaluate.</summary>
    public static void Check(Calibration calibration, double frequencyHz)
    {
        calibration.Validate();
        CalibrationRules.Require(
            frequencyHz is >= 1 and <= Gating.MaxFrequencyHz,
            $"The gate frequency is {frequencyHz} Hz; it must be from 1 Hz to {Gating.MaxFrequencyHz / 1e6} MHz."
        );
        double strength = new Afterpulsing(calibration, frequencyHz).Strength;
        CalibrationRules.Require(
            strength <= Afterpulsing.MaxStrength,
            $"At {frequencyHz / 1e6} MHz, calibration {calibration.Name} gives {strength:G3} afterpulses a click, so the detector could only saturate. Lower the gate frequency."
        );
    }

    public double SeedProbability(double click) => (Fixed ?? At(click)).SeedProbability(click);

    public double ClickProbability(double seed) =>
        Fixed?.ClickProbability(seed)
        ?? Root.Between(click => click - At(click).ClickProbability(seed), seed, 1, 1e-13);

    private ISteadyState At(double click)
    {
        var afterpulsing = new Afterpulsing(calibration, frequencyHz, click);
        if (calibration.Model == DetectorModel.GateExact)
            return new ClickChain(afterpulsing);
        return afterpulsing.RecoveryGates == 1 ? new AfterpulseCore(afterpulsing) : new DeadTimeModel(afterpulsing);
    }
}
