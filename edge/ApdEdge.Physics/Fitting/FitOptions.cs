namespace ApdEdge.Physics;

/// <summary>Which equations to fit.</summary>
public sealed record FitOptions
{
    /// <summary>The published model, or the gate-exact one.</summary>
    public DetectorModel Model { get; init; }

    /// <summary>From 1 to <see cref="Calibration.MaxTraps"/>; at most 2 in a gate-exact fit of a sweep.</summary>
    public int Traps { get; init; } = 1;

    /// <summary>Whether the fastest trap has sub-counting, which belongs to the published model.</summary>
    public bool SubCounting { get; init; }

    /// <summary>The detector's dead time; 0 for none.</summary>
    public double DeadTimeSeconds { get; init; }

    /// <summary>Pdc, if it is known from elsewhere. The sweep then has no dark curve.</summary>
    public Estimate? DarkProbability { get; init; }

    /// <summary>The parameters of the traps.</summary>
    internal int TrapParameters => 2 * Traps + (SubCounting ? 3 : 0);

    /// <summary>Checks that a sweep can be fitted so, before it is measured.</summary>
    /// <exception cref="ArgumentException">It cannot.</exception>
    public void Validate()
    {
        CalibrationRules.Require(
            Traps is >= 1 and <= Calibration.MaxTraps,
            $"A fit takes 1 to {Calibration.MaxTraps} traps, not {Traps}."
        );
        CalibrationRules.Require(
            Model == DetectorModel.Published || Traps <= 2,
            $"A gate-exact fit of a sweep takes 1 or 2 traps, not {Traps}."
        );
        CalibrationRules.Require(
            Model == DetectorModel.Published || !SubCounting,
            $"Sub-counting has no gate-by-gate meaning. Fit it with the published model."
        );
        CalibrationRules.Check(Shape() with { DarkProbability = DarkProbability?.Value ?? 0 });
    }

    /// <summary>A calibration with these equations and traps, whose other numbers are yet to be found.</summary>
    internal Calibration Shape(params IEnumerable<Trap> traps) =>
        new()
        {
            Model = Model,
            DeadTimeSeconds = DeadTimeSeconds,
            DarkProbability = 0,
            Efficiency = 1,
            Traps = [.. traps],
        };
}
