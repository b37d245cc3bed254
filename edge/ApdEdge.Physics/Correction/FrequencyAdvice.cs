namespace ApdEdge.Physics;

/// <summary>How long a flux takes to measure at one gate frequency. A higher one brings more photons, but also more afterpulses.</summary>
/// <param name="FrequencyHz">The gate frequency.</param>
/// <param name="Seconds">The time to the precision; infinite if the calibration's error alone is beyond it.</param>
/// <param name="PhotonRateHz">The photon rate there.</param>
/// <param name="CalibrationError">The relative error that no time removes; 0 if the calibration states none.</param>
public sealed record FrequencyAdvice(double FrequencyHz, double Seconds, double PhotonRateHz, double CalibrationError)
{
    /// <summary>
    /// The frequency that reaches a relative error soonest, statistics and calibration together. If none reaches it, the one
    /// that comes closest. It blocks for milliseconds for each frequency.
    /// </summary>
    /// <exception cref="ArgumentException">The flux is 0, or the detector saturates at every frequency.</exception>
    public static FrequencyAdvice Best(
        Calibration calibration,
        double meanPhotonNumber,
        double relativeError,
        IEnumerable<double> frequenciesHz
    )
    {
        calibration.Validate();
        CalibrationRules.Require(
            meanPhotonNumber > 0 && relativeError > 0,
            $"A relative precision needs a flux and a target above 0."
        );
        return frequenciesHz
            .Where(frequency => new Afterpulsing(calibration, frequency).Strength <= Afterpulsing.MaxStrength)
            .Where(frequency => new DetectorResponse(calibration, frequency).IsSolvable)
            .Select(frequency =>
            {
                var model = new ForwardModel(calibration, frequency);
                CorrectedCounts second = new Corrector(calibration, frequency).Correct(
                    Math.Min(
                        model.Gating.CountRateHz(model.ClickProbability(meanPhotonNumber)),
                        model.Gating.MaxCounts(frequency)
                    ),
                    frequency
                );
                double rate = model.PhotonProbability(meanPhotonNumber) * frequency,
                    floor = double.IsNaN(second.PhotonRateCalibrationErrorHz)
                        ? 0
                        : second.PhotonRateCalibrationErrorHz / rate;
                double seconds =
                    floor < relativeError
                        ? Math.Pow(second.PhotonRateErrorHz / rate, 2) / (relativeError * relativeError - floor * floor)
                        : double.PositiveInfinity;
                return second.Quality.HasFlag(Quality.Saturated)
                    ? null
                    : new FrequencyAdvice(frequency, seconds, rate, floor);
            })
            .OfType<FrequencyAdvice>()
            .MinBy(advice => (advice.Seconds, advice.CalibrationError))
            ?? throw new ArgumentException("The detector saturates at this flux, at every frequency. Dim the light.");
    }
}
