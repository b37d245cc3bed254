namespace ApdEdge.Physics;

/// <summary>One of the <see cref="SimpleModels"/> with its own best parameters, as in the paper's figure 8.</summary>
public sealed class SimpleFit
{
    /// <summary>Both models hold up to about so many afterpulses a click, which the id201 has at 4 MHz.</summary>
    private const double HighestStrength = 0.55;

    private const double BrightestSeed = 0.05;
    private const int FewestFrequencies = 4;
    private const double Step = 1e-6;

    private readonly Func<Calibration, double, double, double> model;
    private readonly SweepResult sweep;
    private readonly SweepUnknowns best;

    private SimpleFit(Func<Calibration, double, double, double> model, SweepResult sweep)
    {
        this.model = model;
        this.sweep = sweep;
        double[] frequencies =
        [
            .. sweep.Curves.SelectMany(curve => curve.Points).Select(point => point.FrequencyHz).Distinct().Order(),
        ];
        int weak = frequencies.Count(hz => new Afterpulsing(sweep.Calibration, hz).Strength <= HighestStrength);
        HighestHz = frequencies.Take(Math.Max(FewestFrequencies, weak)).Last();

        Curves = Math.Max(1, sweep.Curves.Count(curve => curve.Seed.Value <= BrightestSeed));

        Trap strongest = sweep.Calibration.Traps.MaxBy(trap => trap.QSeconds)! with { SubCounting = null };
        var start = SweepUnknowns.Of(Shape(strongest), sweep.Curves.Select(curve => curve.Seed.Value));
        Minimum? found = LeastSquares.Minimize(values => Equations(start with { Values = values }), start.Values);
        best = start with { Values = found?.Parameters ?? start.Values };
    }

    /// <summary>The fit takes the points up to this frequency, where afterpulses are still few.</summary>
    public double HighestHz { get; }

    /// <summary>It takes so many of the curves, from the faintest on: those far from saturation.</summary>
    public int Curves { get; }

    /// <summary>Its one trap.</summary>
    public Trap Trap => TrapOf(best);

    /// <summary>Fits the model in which only the last click causes afterpulses.</summary>
    public static SimpleFit OfLastClick(SweepResult sweep) => new(SimpleModels.LastClick, sweep);

    /// <summary>Fits the model that cannot saturate.</summary>
    public static SimpleFit OfLinear(SweepResult sweep) => new(SimpleModels.Linear, sweep);

    /// <summary>Pc on one of the <see cref="SweepResult.Curves"/>; NaN where the model has none.</summary>
    public double ClickProbability(int curve, double frequencyHz) => ClickProbability(best, curve, frequencyHz);

    private static Trap TrapOf(SweepUnknowns unknowns) =>
        new(Math.Exp(unknowns.Values[0]), Math.Exp(unknowns.Values[1]));

    private Calibration Shape(Trap trap) =>
        new FitOptions { DeadTimeSeconds = sweep.Calibration.DeadTimeSeconds }.Shape(trap);

    private double ClickProbability(SweepUnknowns unknowns, int curve, double frequencyHz)
    {
        try
        {
            return model(Shape(TrapOf(unknowns)), frequencyHz, unknowns.Seed(curve));
        }
        catch (ArgumentException)
        {
            // No detector has that trap at that frequency.
            return double.NaN;
        }
    }

    private NormalEquations? Equations(SweepUnknowns unknowns)
    {
        var equations = new NormalEquations(unknowns.Count);
        foreach (var (curve, measured) in sweep.Curves.Take(Curves).Index())
        {
            foreach (FittedPoint point in measured.Points.Where(point => point.FrequencyHz <= HighestHz))
            {
                double Relative(SweepUnknowns at) => ClickProbability(at, curve, point.FrequencyHz) / point.Measured;
                double here = Relative(unknowns);
                double[] slopes = new double[unknowns.Count];
                foreach (int place in new[] { 0, 1, unknowns.PlaceOfSeed(curve) })
                    slopes[place] = (Relative(unknowns.Nudged(place, Step)) - here) / Step;
                if (!double.IsFinite(slopes.Sum()))
                    return null;
                equations.Add(1 - here, slopes);
            }
        }
        return equations;
    }
}
