namespace ApdEdge.Physics;

/// <summary>Fits lists of click times. It passes through them several times, and keeps only histograms.</summary>
internal sealed class ListFit(ClickTimes clicks, IEnumerable<double> lit, IEnumerable<double>? dark)
{
    private const string Unsteady =
        "The light is unsteady: it flickers or is bunched, which would be taken for afterpulses. "
        + "Record in steady light, and add a dark list.";

    private readonly Dictionary<IntervalPlan, (IntervalCounts Lit, IntervalCounts? Dark)> counted = [];

    /// <param name="traps">Null for as many as the clicks show.</param>
    public IntervalResult Run(int? traps)
    {
        if (clicks.AreOfUnsteadyLight(lit, dark))
            throw new ArgumentException(Unsteady);
        IntervalResult fit = traps is { } given ? With(given) : WithEnoughTraps();
        fit.NoteDoubledPulses(clicks.DoubledPulses);
        return fit;
    }

    private IntervalResult WithEnoughTraps()
    {
        IntervalResult best = With(1);
        for (int traps = 2; traps <= Calibration.MaxTraps; traps++)
        {
            if (IfDetermined(traps) is not { } more || more.Faults.Count > best.Faults.Count)
                break;
            best = more;
        }
        return best;
    }

    private IntervalResult? IfDetermined(int traps)
    {
        try
        {
            return With(traps);
        }
        catch (ArgumentException)
        {
            // The clicks do not show so many.
            return null;
        }
    }

    /// <summary>A first look finds τ, which says how long to wait.</summary>
    private IntervalResult With(int traps)
    {
        IntervalResult first = With(traps, IntervalPlan.FirstLook(clicks.Gating, clicks.MeanGapGates));
        return With(
            traps,
            IntervalPlan.For(first.Calibration, clicks.Gating.FrequencyHz, 1.5 * IntervalFit.DecayTimes)
        );
    }

    private IntervalResult With(int traps, IntervalPlan plan)
    {
        if (!counted.ContainsKey(plan))
            counted[plan] = (clicks.Count(lit, plan), dark is null ? null : clicks.Count(dark, plan));
        return IntervalFit.Run(counted[plan].Lit, counted[plan].Dark, clicks.Gating, traps);
    }
}
