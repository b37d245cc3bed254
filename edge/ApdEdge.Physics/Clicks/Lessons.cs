namespace ApdEdge.Physics;

/// <summary>
/// Cuts the clicks into lessons, whatever the windows' length. A lesson has one λ: a short one cannot tell slow
/// afterpulses from light, and a long one is slow to act and needs the light steady for longer.
/// </summary>
internal sealed class Lessons(DecayBank bank, Pupil pupil)
{
    /// <summary>In the longest decay time of the bank, which makes 34 ms.</summary>
    private const double ShortestInDecayTimes = 25;

    private const double LongestSeconds = 1;

    /// <summary>
    /// After a refusal, the next lesson is short, so that the flag soon goes if the light has only jumped.
    /// </summary>
    private const double SecondsAfterRefusal = 0.25;

    private const int WantedClicks = 200;
    private const int MostClicks = 1 << 18;

    /// <summary>Beyond this share of clicks in armed gates, nothing can be learned.</summary>
    private const double SaturatedClickProbability = 0.85;

    private readonly ClickRecord lesson = new(bank);
    private readonly long shortestGates = (long)(ShortestInDecayTimes * bank.TauGates[^1]);

    /// <summary>The first lessons are short, to have a result soon, and each is twice as long as the last.</summary>
    private long wantedGates;

    /// <summary>Whether the last lesson was too bright to learn from.</summary>
    public bool IsSaturated { get; private set; }

    /// <summary>Whether its light came only in some of the gates, at a fixed period.</summary>
    public bool IsPulsed { get; private set; }

    private long DueGates => Math.Max(shortestGates, wantedGates);

    /// <summary>Adds a stretch, and has the pupil learn each lesson that it completes.</summary>
    public void Add(ReadOnlySpan<long> clickGates, long offset, long first, long end)
    {
        while (first < end)
        {
            // What would be left over is taken along, unless it can stand by itself.
            long missing = Math.Max(shortestGates, DueGates - lesson.Gates);
            long cut = end - first < 1.5 * missing ? end : first + missing;
            int taken = Sorted.CountBelow(clickGates, cut);
            if (taken > MostClicks)
            {
                cut = Math.Clamp(clickGates[MostClicks], Math.Min(cut, first + shortestGates), cut);
                taken = Sorted.CountBelow(clickGates, cut);
            }

            lesson.Add(clickGates[..taken], offset, first, cut);
            clickGates = clickGates[taken..];
            first = cut;
            bool isLongEnough =
                lesson.Gates >= DueGates && lesson.Clicks >= Math.Max(WantedClicks, pupil.ClicksToStartAfresh);
            if (isLongEnough || lesson.Clicks >= MostClicks)
                End();
        }
    }

    /// <summary>Ends the lesson under way, which is lost if it is too short.</summary>
    public void End()
    {
        if (lesson.Gates >= shortestGates && lesson.Clicks >= LessonEvidence.FewestClicks)
        {
            IsSaturated = bank.Gating.ClickProbability(lesson.Clicks, lesson.Gates) > SaturatedClickProbability;
            IsPulsed = !IsSaturated && PulsedLight.ShowsIn(lesson.ClickGates, lesson.Gates);
            if (!IsSaturated)
                pupil.Learn(lesson);
            double mostSeconds = pupil.RefusedLast ? SecondsAfterRefusal : LongestSeconds;
            wantedGates = Math.Min(2 * DueGates, (long)(mostSeconds * bank.Gating.FrequencyHz));
        }
        lesson.Clear();
    }
}
