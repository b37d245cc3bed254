namespace ApdEdge.Physics;

/// <summary>Paf at one distance from a click.</summary>
/// <param name="DelaySeconds">The distance, at the middle of its bin.</param>
/// <param name="Measured">Paf as measured, with the seeds taken out.</param>
/// <param name="Model">Paf as fitted.</param>
public readonly record struct IntervalBin(double DelaySeconds, Estimate Measured, double Model);

/// <summary>Fitted interval counts.</summary>
public sealed class IntervalResult : FitResult
{
    internal IntervalResult(
        Calibration calibration,
        int degreesOfFreedom,
        double reducedChiSquare,
        IntervalBin[] bins,
        IntervalCounts lit,
        IntervalCounts? dark,
        Gating gating
    )
        : base(
            calibration,
            degreesOfFreedom,
            dark is null
                ?
                [
                    "With no dark phase the dark probability is unknown and set to 0, so photon rates include the dark counts.",
                ]
                : []
        )
    {
        (ReducedChiSquare, Bins, Lit, Dark, Gating) = (reducedChiSquare, bins, lit, dark, gating);
        Corrected = new Corrector(calibration, gating.FrequencyHz).Correct(lit.Clicks, lit.Gates);
        QuietPhotonRateHz = QuietGates.PhotonRateHz(lit.QuietClicks, lit.QuietGates, calibration, gating.FrequencyHz);

        // The fit has seen only isolated clicks and their first followers, so the total is an independent test.
        double difference = Corrected.PhotonRateHz - QuietPhotonRateHz.Value,
            seedRate = gating.FrequencyHz * lit.QuietClicks / lit.QuietGates;
        if (
            Math.Abs(difference)
            > 0.02 * seedRate + 3 * double.Hypot(Corrected.PhotonRateErrorHz, Corrected.PhotonRateCalibrationErrorHz)
        )
            Fail(
                $"The corrected rate is {100 * difference / seedRate:+0.0;-0.0} % off the one from quiet gates, so the model does not suit, or the light was not steady."
            );
        if (calibration.DarkProbability > 0.7 * lit.QuietClicks / lit.QuietGates)
            Fail($"The dark phase was about as bright as the lit one: either the light was not blocked, or none came.");
        if (reducedChiSquare > Math.Max(3, 1 + 6 * Math.Sqrt(2.0 / degreesOfFreedom)))
            Fail($"The afterpulses do not decay as fitted: χ² is {reducedChiSquare:F1} for each degree of freedom.");
        if (lit.QuietAfter < IntervalPlan.For(calibration, gating.FrequencyHz, IntervalFit.DecayTimes / 2).QuietAfter)
            Fail($"A trap outlasts the wait before an isolated click, so its afterpulses were taken for light.");
    }

    /// <summary>
    /// The deviance for each degree of freedom; near 1 if the model suits. Above 1, the errors are widened by its root.
    /// </summary>
    public double ReducedChiSquare { get; }

    /// <summary>Paf in the lit phase.</summary>
    public IReadOnlyList<IntervalBin> Bins { get; }

    /// <summary>The lit phase as counted.</summary>
    public IntervalCounts Lit { get; }

    /// <summary>The dark phase, if there was one.</summary>
    public IntervalCounts? Dark { get; }

    /// <summary>The gate frequency and dead time.</summary>
    public Gating Gating { get; }

    /// <summary>The lit phase, corrected with the new calibration.</summary>
    public CorrectedCounts Corrected { get; }

    /// <summary>Its photon rate from the quiet gates alone.</summary>
    public Estimate QuietPhotonRateHz { get; }
}
