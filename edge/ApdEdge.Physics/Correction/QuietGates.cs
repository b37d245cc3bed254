namespace ApdEdge.Physics;

/// <summary>
/// Long after any click the traps are empty, so the click probability there is Ps itself, with no model.
/// </summary>
public static class QuietGates
{
    /// <summary>The decay times after which afterpulses add less than 0.3 % to the weakest light.</summary>
    public const double DecayTimes = 12;

    /// <summary>
    /// The photon rate from quiet gates and their clicks; NaN with no such gate. Of the calibration, only Pdc enters.
    /// </summary>
    public static Estimate PhotonRateHz(long clicks, long gates, Calibration calibration, double frequencyHz)
    {
        double seed = (double)clicks / gates;
        double error = Math.Sqrt(Math.Max(1, clicks * (1 - seed))) / gates;
        return new Estimate(
            Exact.Without(seed, calibration.DarkProbability) * frequencyHz,
            error / (1 - calibration.DarkProbability) * frequencyHz
        );
    }
}
