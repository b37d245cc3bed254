namespace ApdEdge.Physics;

/// <summary>
/// One window of counts, split into photons and noise. A rate is a probability times the gate frequency.
/// </summary>
public readonly record struct CorrectedCounts
{
    /// <summary>Pc, the probability of a click in an armed gate.</summary>
    public required double ClickProbability { get; init; }

    /// <summary>Pph. It keeps its sign, so that an average over dark points is unbiased.</summary>
    public required double PhotonProbability { get; init; }

    /// <summary>Pn, the probability of a dark count or an afterpulse.</summary>
    public required double NoiseProbability { get; init; }

    /// <summary>The counts per second, as measured.</summary>
    public required double CountRateHz { get; init; }

    /// <summary>Pph times the gate frequency.</summary>
    public required double PhotonRateHz { get; init; }

    /// <summary>The photon rate's statistical error, 1σ. It includes the bunching of afterpulses.</summary>
    public required double PhotonRateErrorHz { get; init; }

    /// <summary>
    /// The photon rate's error from the calibration, 1σ, which does not average away; NaN if that states no errors.
    /// </summary>
    public required double PhotonRateCalibrationErrorHz { get; init; }

    /// <summary>Pn times the gate frequency.</summary>
    public required double NoiseRateHz { get; init; }

    /// <summary>The part of the noise rate that is not dark counts.</summary>
    public required double AfterpulseRateHz { get; init; }

    /// <summary>The flux in photons per gate, −ln(1 − Pph)/η; NaN if every gate clicked.</summary>
    public required double MeanPhotonNumber { get; init; }

    /// <summary>Reasons not to trust these numbers.</summary>
    public required Quality Quality { get; init; }

    /// <summary>Where the photons and the afterpulses come from.</summary>
    public CorrectionMethod Method { get; init; }

    /// <summary>The photon rate as the calibration's correction of the counts has it, whatever the method.</summary>
    public double CalibratedPhotonRateHz { get; init; }

    /// <summary>Pph/Pn (equation 29); NaN with no noise at all.</summary>
    public double Snr => NoiseProbability > 0 ? PhotonProbability / NoiseProbability : double.NaN;

    /// <summary>The same result at a gate frequency that differs from the nominal one by clock error.</summary>
    public CorrectedCounts WithRatesScaled(double factor) =>
        this with
        {
            CountRateHz = CountRateHz * factor,
            PhotonRateHz = PhotonRateHz * factor,
            PhotonRateErrorHz = PhotonRateErrorHz * factor,
            PhotonRateCalibrationErrorHz = PhotonRateCalibrationErrorHz * factor,
            CalibratedPhotonRateHz = CalibratedPhotonRateHz * factor,
            NoiseRateHz = NoiseRateHz * factor,
            AfterpulseRateHz = AfterpulseRateHz * factor,
        };
}
