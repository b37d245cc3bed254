using ApdEdge.Physics;

namespace ApdEdge.Instrument;

/// <summary>Finds the dark probability from windows that were counted in the dark, with no calibration.</summary>
internal sealed class DarkCount(Gating gating)
{
    private const double FewestSeeds = 20;

    private readonly WindowLearner learner = new(gating);
    private CountWindow total;

    public ClickLearner Learner => learner.Learner;

    public void Add(CountWindow window) => total += learner.Measure(window);

    /// <summary>The lender's calibration, with this dark probability.</summary>
    /// <param name="lender">Has the traps and the efficiency.</param>
    /// <param name="trustsTraps">Whether those traps are known to be this detector's.</param>
    /// <exception cref="InputException">The clicks do not give a dark probability.</exception>
    public FitOutcome Conclude(Calibration lender, bool trustsTraps)
    {
        SeedCount seeds = total.Seeds;
        if (seeds.Quality.HasFlag(Quality.Saturated))
            throw new InputException("The detector is saturated, so it is not in the dark. Block the light.");
        if (seeds.Gates == 0 || seeds.Count < FewestSeeds)
        {
            throw new InputException(
                $"{total.Clicks} clicks in {total.Gates / gating.FrequencyHz:G3} s are too few for the dark "
                    + "probability. Check the detector and its cable, or count for longer."
            );
        }

        double error = double.Hypot(seeds.Probability.Error, seeds.SharedError / seeds.Gates);
        Calibration traps = lender with { DeadTimeSeconds = gating.DeadTimeSeconds };
        if (!trustsTraps)
            traps = traps with { IsDarkOnly = true, FrequencyRange = (gating.FrequencyHz, gating.FrequencyHz) };
        bool isSteady = !seeds.Quality.HasFlag(Quality.UnsteadyLight);
        DarkResult fit = InputException.Guard(() =>
            new DarkResult(traps, new(seeds.Probability.Value, error), isSteady)
        );
        return new FitOutcome(fit, fit.Calibration) { Afterpulses = learner.Curve };
    }
}
