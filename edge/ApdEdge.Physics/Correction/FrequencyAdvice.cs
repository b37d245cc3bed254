namespace ApdEdge.Physics;

/// <summary>
/// How long a flux takes to measure at one gate frequency. A higher one brings more photons, but also more afterpulses.
/// </summary>
/// <param name="FrequencyHz">The gate frequency.</param>
/// <param name="Seconds">The time to the precision; infinite if the calibration's error alone is beyond it.</param>
/// <param name="PhotonRateHz">The photon rate there.</param>
/// <param name="CalibrationError">The relative error that no time removes; 0 if the calibration states none.</param>
public sealed record FrequencyAdvice(double FrequencyHz, double Seconds, double PhotonRateHz, double CalibrationError)
{
    /// <summary>
    /// The frequency that reaches a relative error soonest, statistics and calibration together. If none reaches it,
    /// the one that comes closest. It blocks for milliseconds for each frequency.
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
        FrequencyAdvice? best = frequenciesHz
            .Select(frequency => At(frequency, calibration, meanPhotonNumber, relativeError))
            .OfType<FrequencyAdvice>()
            .MinBy(advice => (advice.Seconds, advice.CalibrationError));
        return best
            ?? throw new ArgumentException("The detector saturates at this flux, at every frequency. Dim the light.");
    }

    /// <summary>Null where the detector saturates, or its model cannot be solved.</summary>
    private static FrequencyAdvice? At(
        double frequencyHz,
        Calibration calibration,
        double meanPhotonNumber,
        double relativeError
    )
    {
        bool isUsable =
            new Afterpulsing(calibration, frequencyHz).Strength <= Afterpulsing.MaxStrength
            && new DetectorResponse(calibration, frequencyHz).IsSolvable;
        if (!isUsable)
            return null;

        var model = new ForwardModel(calibration, frequencyHz);
        double countRate = model.Gating.CountRateHz(model.ClickProbability(meanPhotonNumber));
        double counts = Math.Min(countRate, model.Gating.MaxCounts(frequencyHz));
        CorrectedCounts oneSecond = new Corrector(calibration, frequencyHz).Correct(counts, gates: frequencyHz);
        if (oneSecond.Quality.HasFlag(Quality.Saturated))
            return null;

        double rate = model.PhotonProbability(meanPhotonNumber) * frequencyHz;
        double systematicHz = oneSecond.PhotonRateCalibrationErrorHz;
        double floor = double.IsNaN(systematicHz) ? 0 : systematicHz / rate;
        double seconds = SecondsToReach(relativeError, oneSecond.PhotonRateErrorHz / rate, floor);
        return new FrequencyAdvice(frequencyHz, seconds, rate, floor);
    }

    /// <summary>Solves target² = floor² + (error after one second)²/seconds.</summary>
    private static double SecondsToReach(double target, double afterOneSecond, double floor) =>
        floor < target ? Math.Pow(afterOneSecond, 2) / (target * target - floor * floor) : double.PositiveInfinity;
}
