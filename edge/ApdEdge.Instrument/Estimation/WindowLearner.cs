using ApdEdge.Physics;

namespace ApdEdge.Instrument;

/// <summary>Gives windows the seeds that their clicks show. One thread uses it.</summary>
internal sealed class WindowLearner(Gating gating)
{
    private LearnedAfterpulses? drawn;

    public ClickLearner Learner { get; } = new(gating);

    /// <summary>Null until something is learned.</summary>
    public AfterpulseCurve? Curve { get; private set; }

    public bool LightIsUnsteady { get; private set; }

    /// <summary>The window with its seeds and the curve; as it was, if the counter gave no clicks' gates.</summary>
    /// <param name="window">It follows the last, unless the learner was interrupted.</param>
    /// <param name="learns">Whether it may teach, if the stage stood still and no pulse was lost.</param>
    public CountWindow Measure(CountWindow window, bool learns = true)
    {
        if (window.ClickGates is not { } clickGates)
        {
            Learner.Interrupt();
            return window;
        }

        Learner.Learns = learns && !window.StageMoved && !window.PulsesLost;
        ClickRate seeds = window.Stretches is { } stretches
            ? Learner.Add(clickGates, window.Gates, [.. stretches.Select(span => (span.First, span.End))])
            : Learner.Add(clickGates, window.Gates);
        LightIsUnsteady = seeds.Quality.HasFlag(Quality.UnsteadyLight);
        if (Learner.Afterpulses is { } learned && learned != drawn)
        {
            Curve = AfterpulseCurve.Of(learned, gating.FrequencyHz);
            drawn = learned;
        }
        return window with { Seeds = SeedCount.Of(seeds, window, gating.FrequencyHz), Afterpulses = Curve };
    }
}
