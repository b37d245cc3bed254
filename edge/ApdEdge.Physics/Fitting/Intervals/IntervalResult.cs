namespace ApdEdge.Physics;

/// <summary>Paf at one distance from a click.</summary>
/// <param name="DelaySeconds">The distance, at the middle of its bin.</param>
/// <param name="Measured">Paf as measured, with the seeds taken out.</param>
/// <param name="Model">Paf as fitted.</param>
public readonly record struct IntervalBin(double DelaySeconds, Estimate Measured, double Model);

/// <summary>Fitted interval counts.</summary>
public sealed class IntervalResult : FitResult
{
    /// <summary>As a share of the photons and dark counts.</summary>
    private const double LargestError = 0.15;

    /// <summary>The shape of so few afterpulses does not matter to the rate.</summary>
    private const double HarmlessShare = 0.015;

    private const string NoDarkPhase =
        "With no dark phase the dark probability is unknown and set to 0, so photon rates include the dark counts.";

    internal IntervalResult(
        Calibration calibration,
        int degreesOfFreedom,
        double reducedChiSquare,
        IntervalBin[] bins,
        IntervalCounts lit,
        IntervalCounts? dark,
        Gating gating
    )
        : base(calibration, degreesOfFreedom, dark is null ? [NoDarkPhase] : [])
    {
        ReducedChiSquare = reducedChiSquare;
        Bins = bins;
        Lit = lit;
        Dark = dark;
        Gating = gating;
        Corrected = new Corrector(calibration, gating.FrequencyHz).Correct(lit.Clicks, lit.Gates);
        QuietPhotonRateHz = QuietGates.PhotonRateHz(lit.QuietClicks, lit.QuietGates, calibration, gating.FrequencyHz);

        JudgeTotal();
        JudgeDark();
        JudgeDecay();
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

    internal void NoteDoubledPulses(int count)
    {
        if (count == 1)
            Note($"One gap is far shorter than all others. It is taken for a doubled pulse, and left out.");
        if (count > 1)
            Note($"{count} gaps are far shorter than all others. They are taken for doubled pulses, and left out.");
    }

    /// <summary>The fit has seen only isolated clicks and their first followers, so the total is a fair test.</summary>
    private void JudgeTotal()
    {
        double difference = Corrected.PhotonRateHz - QuietPhotonRateHz.Value;
        double seedRate = Gating.FrequencyHz * Lit.QuietClicks / Lit.QuietGates;
        double error = double.Hypot(Corrected.PhotonRateErrorHz, Corrected.PhotonRateCalibrationErrorHz);
        if (Math.Abs(difference) > 0.02 * seedRate + 3 * error)
        {
            Fail(
                $"The corrected rate is {100 * difference / seedRate:+0.0;-0.0} % off the one from quiet gates, "
                    + $"so the model does not suit, or the light was not steady."
            );
        }
        // With such an error, the test above would pass anything.
        if (!(error < LargestError * seedRate))
        {
            Fail(
                $"The corrected rate is uncertain by {100 * error / seedRate:F0} %, "
                    + $"so there were too few clicks, or the light was not steady."
            );
        }
    }

    private void JudgeDark()
    {
        if (Calibration.DarkProbability > 0.7 * Lit.QuietClicks / Lit.QuietGates)
            Fail($"The dark phase was about as bright as the lit one: either the light was not blocked, or none came.");
    }

    private void JudgeDecay()
    {
        double scatterOfChiSquare = Math.Sqrt(2.0 / DegreesOfFreedom);
        if (ReducedChiSquare > Math.Max(3, 1 + 6 * scatterOfChiSquare))
            JudgeMisfit();

        double slowestGates = Gating.FrequencyHz * Calibration.Traps.Max(trap => trap.TauSeconds);
        if (Lit.QuietAfter < (int)(Gating.RecoveryGates + slowestGates * IntervalFit.DecayTimes / 2))
        {
            Fail(
                $"A trap outlasts the wait before an isolated click, "
                    + $"so afterpulses were taken for light, or unsteady light for afterpulses."
            );
        }
    }

    private void JudgeMisfit()
    {
        double afterpulseShare = 1 - Lit.QuietClickProbability / Corrected.ClickProbability;
        if (Math.Abs(afterpulseShare) < HarmlessShare)
        {
            Note($"The afterpulses do not decay as fitted, but they are under {100 * HarmlessShare} % of the clicks.");
            return;
        }
        Fail($"The afterpulses do not decay as fitted: χ² is {ReducedChiSquare:F1} for each degree of freedom.");
    }
}
