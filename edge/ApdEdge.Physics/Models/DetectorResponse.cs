using static ApdEdge.Physics.CalibrationRules;

namespace ApdEdge.Physics;

/// <summary>A calibration's steady state at one frequency. It picks the equations, and settles sub-counting.</summary>
internal sealed class DetectorResponse : ISteadyState
{
    /// <summary>
    /// A Pc at which bursts do not overlap. They are longest there, and the gate-exact model is hardest.
    /// </summary>
    private const double Darkness = 1e-9;

    private readonly Calibration calibration;
    private readonly double frequencyHz;
    private readonly Func<Afterpulsing, ISteadyState> gateExact;

    public DetectorResponse(Calibration calibration, double frequencyHz)
        : this(calibration, frequencyHz, afterpulsing => new GateByGate(afterpulsing)) { }

    private DetectorResponse(Calibration calibration, double frequencyHz, Func<Afterpulsing, ISteadyState> gateExact)
    {
        this.calibration = calibration;
        this.frequencyHz = frequencyHz;
        this.gateExact = gateExact;
        Fixed = calibration.HasSubCounting ? null : At(0);
    }

    /// <summary>The equations, where they do not depend on the click probability.</summary>
    public ISteadyState? Fixed { get; }

    /// <summary>
    /// Whether the model has a solution in the dark. One that has is all but sure to have one in light.
    /// </summary>
    public bool IsSolvable => calibration.Model == DetectorModel.Published || !double.IsNaN(SeedProbability(Darkness));

    /// <summary>A faster response for the steps of a fit. Its gate-exact results are not confirmed.</summary>
    public static DetectorResponse Unconfirmed(Calibration calibration, double frequencyHz) =>
        new(calibration, frequencyHz, afterpulsing =>
            ClickChain.IfAffordable(afterpulsing) as ISteadyState ?? new GateByGate(afterpulsing)
        );

    /// <summary>The response of a calibration from outside.</summary>
    /// <exception cref="ArgumentException">It is out of bounds, or cannot be solved at this frequency.</exception>
    public static DetectorResponse Checked(Calibration calibration, double frequencyHz)
    {
        Check(calibration, frequencyHz);
        var response = new DetectorResponse(calibration, frequencyHz);
        return response.IsSolvable ? response : throw response.Unsolvable();
    }

    /// <summary>Refuses what no model can evaluate.</summary>
    public static void Check(Calibration calibration, double frequencyHz)
    {
        calibration.Validate();
        CheckFrequency(frequencyHz);
        double strength = new Afterpulsing(calibration, frequencyHz).Strength;
        Require(
            strength <= Afterpulsing.MaxStrength,
            $"At {frequencyHz / 1e6} MHz, calibration {calibration.Name} gives {strength:G3} afterpulses a click, "
                + $"so the detector could only saturate. Lower the gate frequency."
        );
    }

    public double SeedProbability(double click) => (Fixed ?? At(click)).SeedProbability(click);

    public double ClickProbability(double seed) =>
        Fixed?.ClickProbability(seed)
        ?? Root.Between(click => click - At(click).ClickProbability(seed), seed, 1, tolerance: 1e-13);

    /// <summary>Passes on a number that came from this response.</summary>
    /// <exception cref="ArgumentException">It is not finite, because the model had no solution.</exception>
    public double Solved(double value) => double.IsFinite(value) ? value : throw Unsolvable();

    private ArgumentException Unsolvable()
    {
        double strength = new Afterpulsing(calibration, frequencyHz).Strength;
        return Refusal(
            $"At {frequencyHz / 1e6} MHz, calibration {calibration.Name} gives {strength:G3} afterpulses a click, "
                + $"in bursts so long that its model cannot be solved reliably. "
                + $"Lower the gate frequency, or calibrate with a longer dead time or fewer traps."
        );
    }

    private ISteadyState At(double click)
    {
        var afterpulsing = new Afterpulsing(calibration, frequencyHz, click);
        if (calibration.Model == DetectorModel.GateExact)
            return gateExact(afterpulsing);
        return afterpulsing.RecoveryGates == 1 ? new AfterpulseCore(afterpulsing) : new DeadTimeModel(afterpulsing);
    }
}
