namespace ApdEdge.Physics;

/// <summary>Learns from one lesson after another: records in which the light is meant to be steady.</summary>
internal sealed class Pupil(DecayBank bank)
{
    private const int MostPasses = 12;

    /// <summary>A lesson is understood once a pass changes its hazards by 3 %, or by no more than chance.</summary>
    private const double SettledChiSquarePerClick = 1e-3;
    private const double ChanceChiSquare = 3;

    /// <summary>The least age is chosen anew whenever the evidence has grown by this share.</summary>
    private const double GrowthToReview = 0.2;

    private const double UnsteadySigmas = 5;
    private const double UnsteadyShare = 0.02;

    /// <summary>The last few seconds are held against the long memory, which a sudden change makes worthless.</summary>
    private const double RecentSeconds = 3;
    private const double ChangeSigmas = 4.5;
    private const double ChangeShare = 0.01;

    /// <summary>
    /// Where afterpulses are rare, a small lesson shows too few to be fitted. It is then taken about a guess of none,
    /// which would hold the weights near 0 for good. So until this many are known, a larger lesson starts afresh.
    /// </summary>
    private const double FewestAfterpulses = 30;
    private const int LargestFreshStart = 6400;

    private readonly SeedMeter meter = new();
    private readonly LessonTally tally = new(bank);
    private Evidence recent = Evidence.None;
    private double clicksSinceReview;
    private double largestLesson;

    /// <summary>Until a lesson has been accepted, its fit is that of the last one that was refused.</summary>
    public Knowledge Knowledge { get; private set; } = Knowledge.None(bank);

    public bool HasFit { get; private set; }

    /// <summary>Whether the last lesson was refused, since its light was not steady.</summary>
    public bool RefusedLast { get; private set; }

    /// <summary>The clicks that a lesson needs to start afresh; 0 once enough afterpulses are known.</summary>
    public int ClicksToStartAfresh =>
        Knowledge.InUse.Clicks * Knowledge.Fit.MassFrom(Knowledge.Fit.LeastAge).Value >= FewestAfterpulses
        || largestLesson >= LargestFreshStart
            ? 0
            : (int)Math.Min(LargestFreshStart, 2 * largestLesson);

    public void Recall(Knowledge earlier)
    {
        largestLesson = Math.Min(earlier.InUse.Clicks, LargestFreshStart / 2.0);
        Knowledge = earlier;
        HasFit = !earlier.IsEmpty;
        recent = Evidence.None;
    }

    public void Learn(ClickRecord lesson)
    {
        bool startsAfresh = ClicksToStartAfresh > 0 && lesson.Clicks >= ClicksToStartAfresh && !Knowledge.IsEmpty;
        if (Study(lesson, startsAfresh ? Knowledge.None(bank) : Knowledge) is not var (learned, evidence))
            return;
        HasFit = true;
        RefusedLast = new WeightSearch(bank, evidence).ShowsUnsteadyLight(UnsteadySigmas, UnsteadyShare);
        if (RefusedLast)
        {
            if (Knowledge.IsEmpty)
                Knowledge = learned.Forgotten();
            return;
        }

        largestLesson = Math.Max(largestLesson, lesson.Clicks);
        bool goesOn = !startsAfresh && learned.Fit.AgeClass == Knowledge.Fit.AgeClass;
        recent = goesOn ? evidence.Plus(Math.Exp(-SecondsOf(lesson) / RecentSeconds), recent) : evidence;
        if (HasChanged(learned) && Study(lesson, learned.Forgotten()) is { } afresh)
            (learned, recent) = afresh;
        Knowledge = learned;
    }

    /// <summary>
    /// Newton's method on the lesson with all that is known. Returns that sum, and the lesson's own evidence; null if
    /// it has too few clicks, or too many.
    /// </summary>
    private (Knowledge Learned, Evidence Lesson)? Study(ClickRecord lesson, Knowledge known)
    {
        clicksSinceReview += lesson.Clicks;
        Knowledge guess = known;
        for (int pass = 1; ; pass++)
        {
            if (EvidenceOf(lesson, guess) is not { } evidence || evidence[guess.Fit.AgeClass].IsEmpty)
                return null;
            Knowledge learned = (known.Plus(evidence, SecondsOf(lesson)) with { Fits = guess.Fits }).Refitted();
            bool isSettled = IsSettled(evidence[guess.Fit.AgeClass], guess.Fit, learned.Fit);

            // Far from the top, any age looks irregular.
            if (isSettled && (pass > 1 || clicksSinceReview > GrowthToReview * known.InUse.Clicks))
            {
                learned = learned.Reviewed();
                clicksSinceReview = 0;
                isSettled = learned.Fit.AgeClass == guess.Fit.AgeClass;
            }
            if (isSettled || pass == MostPasses)
                return (learned, evidence[learned.Fit.AgeClass]);
            guess = learned;
        }
    }

    private Evidence[]? EvidenceOf(ClickRecord lesson, Knowledge guess)
    {
        if (meter.Measure(lesson, guess.Fit) is not { } seed || seed.Value > ClickLearner.SaturatedHazard)
            return null;
        // At a λ of 0 the clicks that no afterpulse explains would be impossible.
        double hazard = Math.Max(seed.Value, 1.0 / seed.ArmedGates);
        tally.Count(lesson, hazard, guess.Fits, guess.Fit.SettlingGates);
        return tally.EvidenceByLeastAge();
    }

    private static bool IsSettled(Evidence lesson, WeightFit guess, WeightFit learned)
    {
        double chiSquare = lesson.Likelihood.ChiSquareOf(StepBetween(guess, learned));
        return chiSquare < ChanceChiSquare + SettledChiSquarePerClick * lesson.Clicks;
    }

    private bool HasChanged(Knowledge learned)
    {
        WeightFit lately = new WeightSearch(bank, recent).Result(learned.Fit.AgeClass);
        double shift = recent.ShareLostBy(StepBetween(learned.Fit, lately));
        double error = double.Hypot(lately.ErrorOf(recent.Sensitivity), learned.Fit.ErrorOf(recent.Sensitivity));
        return Math.Abs(shift) > ChangeSigmas * error / recent.Seeds + ChangeShare;
    }

    private static double[] StepBetween(WeightFit from, WeightFit to) =>
        [.. to.Weights.Zip(from.Weights, (after, before) => after - before)];

    private double SecondsOf(ClickRecord lesson) => lesson.Gates / bank.Gating.FrequencyHz;
}
