using ApdEdge.Physics;

namespace ApdEdge.Instrument;

/// <summary>How to fit a sweep. No model means both, and keeping the better.</summary>
internal sealed record FitRequest(DetectorModel? Model, int Traps, bool SubCounting)
{
    public static readonly Bounds TrapsBounds = Bounds.Count(1, Calibration.MaxTraps);

    /// <summary>The difference in Akaike's criterion from which one model is called better.</summary>
    private const double Decisive = 10;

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

    public FitOptions[] Options(double deadTimeSeconds)
    {
        var options = new FitOptions
        {
            Model = Model ?? DetectorModel.Published,
            Traps = Traps,
            SubCounting = SubCounting,
            DeadTimeSeconds = deadTimeSeconds,
        };
        return Model is null
            ?
            [
                options,
                options with
                {
                    Model = DetectorModel.GateExact,
                    Traps = Math.Min(2, Traps),
                    SubCounting = false,
                },
            ]
            : [options];
    }

    public FitOutcome Run(IReadOnlyList<SweepPoint> sweep, double deadTimeSeconds, CancellationToken cancellation)
    {
        List<SweepResult> fits = [];
        (DetectorModel Model, string Why)? refused = null;
        foreach (FitOptions options in Options(deadTimeSeconds))
        {
            try
            {
                fits.Add(SweepFit.Run(sweep, options, cancellation));
            }
            catch (ArgumentException error)
            {
                refused ??= (options.Model, error.Message);
            }
        }

        if (fits is not [var published, var exact])
        {
            return fits is [var only]
                ? new FitOutcome(only, only.Calibration)
                {
                    Sweep = sweep,
                    Comparison = refused is var (model, why)
                        ? $"The {Spell(model)} model could not be fitted. {why}"
                        : null,
                }
                : throw new InputException(refused!.Value.Why);
        }

        double lead = published.InformationCriterion - exact.InformationCriterion;
        var (better, worse) = lead > Decisive ? (exact, published) : (published, exact);
        string figures =
            $"σf is {100 * better.FitError:G3} % against {100 * worse.FitError:G3} %, and Akaike's criterion differs by {Math.Abs(lead):F0}";
        return new FitOutcome(better, better.Calibration)
        {
            Sweep = sweep,
            Rival = worse,
            Comparison =
                Math.Abs(lead) > Decisive
                    ? $"The {Spell(better.Calibration.Model)} model suits the data better: {figures}."
                    : $"The data do not tell the models apart, so the published one is kept: {figures}.",
        };
    }
}

/// <summary>A fit, and its calibration with the name, date and settings that the fit does not know.</summary>
internal sealed record FitOutcome(FitResult Fit, Calibration Calibration)
{
    /// <summary>The points of a sweep, as counted.</summary>
    public IReadOnlyList<SweepPoint> Sweep { get; init; } = [];

    /// <summary>The other model's fit, if both were tried.</summary>
    public SweepResult? Rival { get; init; }

    public string? Comparison { get; init; }

    /// <summary>Where the efficiency comes from, if it was not measured.</summary>
    public string? EfficiencyNote { get; init; }

    public bool IsPoor => Fit.Faults.Count > 0;

    public string Verdict =>
        !IsPoor
            ? "The fit is good."
            : $"The fit is POOR. {string.Join(' ', Fit.Faults)} If the bench and the dead time are right, try {(Fit is SweepResult && Rival is null ? "the model best, " : "")}more traps{(Fit is SweepResult ? " or sub-counting" : "")}.";

    public IEnumerable<string> Notes => new[] { Comparison, EfficiencyNote }.OfType<string>().Concat(Fit.Notes);

    public FitOutcome Stamped(string name, DateTimeOffset date, DetectorSettings settings, bool simulated) =>
        this with
        {
            Calibration = Calibration with
            {
                Name = name,
                Date = date,
                NominalEfficiency = settings.Efficiency,
                GateWidthSeconds = settings.GateWidthSeconds,
                Simulated = simulated,
            },
        };

    /// <summary>For a fit of intervals, which knows no flux.</summary>
    public static FitOutcome OfIntervals(IntervalResult fit, Calibration lender) =>
        new(fit, fit.Calibration with { Efficiency = lender.Efficiency, EfficiencyError = lender.EfficiencyError })
        {
            EfficiencyNote =
                $"The efficiency is not measured, but taken from {lender.Name}. Only the mean photon number depends on it.",
        };
}
