namespace ApdEdge.Physics;

/// <summary>What a calibrated detector does with a known flux.</summary>
/// <example>
/// <code>
/// var model = new ForwardModel(BuiltInCalibrations.Id201At20, 6e6);
/// double countsPerSecond = model.Gating.CountRateHz(model.ClickProbability(meanPhotonNumber: 0.02));
/// </code>
/// </example>
/// <remarks>Every call computes on the caller's thread and does no I/O. An instance is safe to share.</remarks>
public sealed class ForwardModel
{
    private readonly Calibration calibration;
    private readonly DetectorResponse response;

    /// <summary>Prepares the model for one gate frequency.</summary>
    /// <exception cref="ArgumentException">
    /// The calibration or the frequency is out of bounds, or the gate-exact model cannot be solved there.
    /// </exception>
    public ForwardModel(Calibration calibration, double frequencyHz)
    {
        response = DetectorResponse.Checked(calibration, frequencyHz);
        this.calibration = calibration;
        Gating = new Gating(frequencyHz, calibration.DeadTimeSeconds);
    }

    /// <summary>The gate frequency and dead time.</summary>
    public Gating Gating { get; }

    /// <summary>Pph, for a coherent state of so many photons per gate.</summary>
    public double PhotonProbability(double meanPhotonNumber)
    {
        CalibrationRules.Require(
            meanPhotonNumber is >= 0 and < double.PositiveInfinity,
            $"The mean photon number is {meanPhotonNumber}; it must be 0 or more."
        );
        return Exact.OneMinusExp(calibration.Efficiency * meanPhotonNumber);
    }

    /// <summary>Ps, the probability of a photodetection or a dark count (equation 5).</summary>
    public double SeedProbability(double meanPhotonNumber) =>
        Exact.Either(calibration.DarkProbability, PhotonProbability(meanPhotonNumber));

    /// <summary>Pc in the steady state.</summary>
    /// <exception cref="ArgumentException">The flux is negative, or the model cannot be solved for it.</exception>
    public double ClickProbability(double meanPhotonNumber) =>
        response.Solved(response.ClickProbability(SeedProbability(meanPhotonNumber)));

    /// <summary>
    /// Pc in each of the first gates after the traps were empty: the forward building method (equation 6).
    /// </summary>
    /// <remarks>With sub-counting, τ is that of the steady state throughout.</remarks>
    /// <exception cref="ArgumentException">There is a dead time, or the model is not the published one.</exception>
    public double[] BuildUp(double meanPhotonNumber, int gates)
    {
        CalibrationRules.Require(
            Gating.RecoveryGates == 1 && calibration.Model == DetectorModel.Published,
            $"The build-up is defined for the published model without dead time, "
                + $"which calibration {calibration.Name} is not."
        );
        CalibrationRules.Require(gates is >= 1 and <= 10_000, $"The build-up takes 1 to 10,000 gates, not {gates}.");
        var afterpulsing = new Afterpulsing(calibration, Gating.FrequencyHz, ClickProbability(meanPhotonNumber));
        int reach = Math.Min(gates - 1, afterpulsing.Reach);
        double[] afterpulse = [.. Enumerable.Range(0, reach + 1).Select(j => afterpulsing.Probability(j))];
        double seed = SeedProbability(meanPhotonNumber);
        double[] clicks = new double[gates];
        for (int gate = 0; gate < gates; gate++)
        {
            double click = seed;
            for (int j = 1; j <= Math.Min(gate, reach); j++)
                click = Exact.Either(click, clicks[gate - j] * afterpulse[j]);
            clicks[gate] = click;
        }
        return clicks;
    }
}
