using ApdEdge.Physics;

namespace ApdEdge.Instrument;

/// <summary>How to fit a sweep. No model means both, and keeping the better.</summary>
internal sealed record FitRequest(DetectorModel? Model, int Traps, bool SubCounting)
{
    public static readonly Bounds TrapsBounds = Bounds.Count(1, Calibration.MaxTraps);

    /// <summary>The difference in Akaike's criterion from which one model is called better.</summary>
    private const double Decisive = 10;

    private const int MostGateExactTraps = 2;

    /// <summary>For a sweep with no dark curve.</summary>
    public Estimate? DarkProbability { get; init; }

    public static string Spell(DetectorModel? model) =>
        model switch
        {
            null => "best",
            DetectorModel.GateExact => "gate-exact",
            _ => "published",
        };

    public static DetectorModel? ParseModel(string text, string what) =>
        text.Trim().ToLowerInvariant() switch
        {
            "published" => DetectorModel.Published,
            "gate-exact" => DetectorModel.GateExact,
            "best" => null,
            _ => throw new InputException($"{what} must be published, gate-exact or best, not {UserText.Quote(text)}."),
        };

    /// <summary>One for each model to fit; the published one comes first.</summary>
    public FitOptions[] Options(double deadTimeSeconds)
    {
        var options = new FitOptions
        {
            Model = Model ?? DetectorModel.Published,
            Traps = Traps,
            SubCounting = SubCounting,
            DeadTimeSeconds = deadTimeSeconds,
            DarkProbability = DarkProbability,
        };
        if (Model is not null)
            return [options];
        FitOptions exact = options with
        {
            Model = DetectorModel.GateExact,
            Traps = Math.Min(MostGateExactTraps, Traps),
            SubCounting = false,
        };
        return [options, exact];
    }

    public FitOutcome Run(IReadOnlyList<SweepPoint> sweep, double deadTimeSeconds, CancellationToken cancellation)
    {
        List<SweepResult> fits = [];
        List<(DetectorModel Model, string Why)> refusals = [];
        foreach (FitOptions options in Options(deadTimeSeconds))
        {
            try
            {
                fits.Add(SweepFit.Run(sweep, options, cancellation));
            }
            catch (ArgumentException error)
            {
                refusals.Add((options.Model, error.Message));
            }
        }

        if (fits.Count == 0)
            throw new InputException(refusals[0].Why);
        if (fits is [var published, var exact])
            return Better(published, exact) with { Sweep = sweep };
        string? comparison = refusals is [var (model, why)]
            ? $"The {Spell(model)} model could not be fitted. {why}"
            : null;
        return new FitOutcome(fits[0], fits[0].Calibration) { Sweep = sweep, Comparison = comparison };
    }

    private static FitOutcome Better(SweepResult published, SweepResult exact)
    {
        double lead = published.InformationCriterion - exact.InformationCriterion;
        SweepResult better = lead > Decisive ? exact : published;
        SweepResult worse = lead > Decisive ? published : exact;
        string figures =
            $"σf is {100 * better.FitError:G3} % against {100 * worse.FitError:G3} %, "
            + $"and Akaike's criterion differs by {Math.Abs(lead):F0}";
        string comparison =
            Math.Abs(lead) > Decisive
                ? $"The {Spell(better.Calibration.Model)} model suits the data better: {figures}."
                : $"The data do not tell the models apart, so the published one is kept: {figures}.";
        return new FitOutcome(better, better.Calibration) { Rival = worse, Comparison = comparison };
    }
}
