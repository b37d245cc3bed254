using ApdEdge.Physics;

namespace ApdEdge.Instrument;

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

    /// <summary>What a dark count has learned on the way.</summary>
    public AfterpulseCurve? Afterpulses { get; init; }

    /// <summary>Whether the fit has already taken as many traps as the data show.</summary>
    public bool ChoseItsTraps { get; init; }

    public bool IsPoor => Fit.Faults.Count > 0;

    public string Verdict
    {
        get
        {
            if (!IsPoor)
                return Fit is DarkResult ? "The dark count is good." : "The fit is good.";
            if (Fit is DarkResult)
                return $"The dark count is POOR. {string.Join(' ', Fit.Faults)} Block all light, and try again.";
            if (ChoseItsTraps)
                return $"The fit is POOR. {string.Join(' ', Fit.Faults)} The method clicks needs no such fit.";
            string toTry = (Fit, Rival) switch
            {
                (SweepResult, null) => "the model best, more traps or sub-counting",
                (SweepResult, _) => "more traps or sub-counting",
                _ => "more traps",
            };
            return $"The fit is POOR. {string.Join(' ', Fit.Faults)} "
                + $"If the bench and the dead time are right, try {toTry}.";
        }
    }

    public IEnumerable<string> Notes => new[] { Comparison, EfficiencyNote }.OfType<string>().Concat(Fit.Notes);

    /// <summary>For a fit of intervals, which knows no flux.</summary>
    public static FitOutcome OfIntervals(IntervalResult fit, Calibration lender) =>
        new(fit, fit.Calibration with { Efficiency = lender.Efficiency, EfficiencyError = lender.EfficiencyError })
        {
            EfficiencyNote =
                $"The efficiency is not measured, but taken from {lender.Name}. "
                + "Only the mean photon number depends on it.",
        };

    public FitOutcome Stamped(string name, DateTimeOffset date, DetectorSettings settings, bool simulated)
    {
        Calibration stamped = Calibration with
        {
            Name = name,
            Date = Fit is DarkResult ? Calibration.Date ?? date : date,
            NominalEfficiency = settings.Efficiency,
            GateWidthSeconds = settings.GateWidthSeconds,
            Simulated = simulated,
            IsPoor = IsPoor,
        };
        return this with { Calibration = stamped };
    }
}
