namespace ApdEdge.Physics;

/// <summary>A measured click probability beside the fitted one.</summary>
/// <param name="FrequencyHz">The gate frequency.</param>
/// <param name="Measured">Pc as measured.</param>
/// <param name="Model">Pc as fitted.</param>
/// <param name="Band">The half-width of the confidence band on <see cref="Deviation"/> (equation 44).</param>
public readonly record struct FittedPoint(double FrequencyHz, double Measured, double Model, double Band)
{
    /// <summary>(measured − model) / measured.</summary>
    public double Deviation => (Measured - Model) / Measured;
}

/// <summary>The points of one flux.</summary>
/// <param name="MeanPhotonNumber">The flux.</param>
/// <param name="Seed">The fitted Ps.</param>
/// <param name="PhotonProbability">
/// Pph from the fitted Ps. That is the mean over the frequencies of equation 28, weighted by what each tells: near the
/// critical frequency, a plain mean would be all noise.
/// </param>
/// <param name="Points">By frequency.</param>
/// <param name="Parameters">The parameters that shape this curve.</param>
public sealed record SweepCurve(
    double MeanPhotonNumber,
    Estimate Seed,
    double PhotonProbability,
    IReadOnlyList<FittedPoint> Points,
    int Parameters
)
{
    /// <summary>−ln(1 − Pph)/μ; NaN in the dark.</summary>
    public double Efficiency => MeanPhotonNumber > 0 ? Exact.Hazard(PhotonProbability) / MeanPhotonNumber : double.NaN;

    /// <summary>The variance that the fit explains over that which it leaves, and the value to exceed at 99.5 %; null with too few points.</summary>
    public (double Value, double Critical)? FTest()
    {
        int left = Points.Count - Parameters;
        double mean = Points.Average(point => point.Measured);
        double explained = Points.Sum(point => Math.Pow(point.Model - mean, 2)),
            unexplained = Points.Sum(point => Math.Pow(point.Measured - point.Model, 2));
        return left > 0
            ? (explained / (Parameters - 1) / (unexplained / left), Critical.F(Parameters - 1, left))
            : null;
    }
}

/// <summary>A fitted sweep.</summary>
public sealed class SweepResult : FitResult
{
    private readonly SweepSearch.Solution solution;

    internal SweepResult(
        SweepSearch.Solution solution,
        Calibration calibration,
        SweepCurve[] curves,
        bool countingScatter
    )
        : base(calibration, solution.DegreesOfFreedom, solution.Problem.Data.Notes)
    {
        (this.solution, Curves) = (solution, curves);
        if (countingScatter)
            Note(
                $"The scatter follows counting statistics, so the errors are carried through from those, point by point."
            );

        // Deviations that neighbouring frequencies share are the model's, not noise.
        double shared =
            curves.Sum(curve => curve.Points.Zip(curve.Points.Skip(1), (a, b) => a.Deviation * b.Deviation).Sum())
            / solution.SumOfSquares;
        // Each curve has its own seed, so a flux that was not as stated fits as well as any.
        double usual = curves.Skip(1).Select(curve => curve.Efficiency).Order().ElementAt((curves.Length - 1) / 2);
        foreach (
            SweepCurve odd in curves
                .Skip(1)
                .Where(curve =>
                    Math.Abs(curve.Efficiency - usual) > 0.3 * usual + 4 * curve.Seed.Error / curve.MeanPhotonNumber
                )
        )
            Fail(
                $"The curve at {odd.MeanPhotonNumber} photons per gate gives an efficiency of {odd.Efficiency:G3}, and others {usual:G3}, so a flux was not as stated."
            );
        if (FitError > 0.05)
            Fail($"The points scatter by {FitError * 100:F1} % about the fit; a good one stays under 5 %.");
        else if (FitError > 0.01 && shared > Math.Max(0.4, 4 / Math.Sqrt(solution.Problem.Data.Points.Length)))
            Fail(
                $"The points leave the fit by {FitError * 100:F1} %, in runs along the frequency, so the model lacks something."
            );
        if (calibration.Model == DetectorModel.GateExact)
            JudgeNumerics();
    }

    /// <summary>By flux; the first is the dark.</summary>
    public IReadOnlyList<SweepCurve> Curves { get; }

    /// <summary>σf (equation 25).</summary>
    public double FitError => Calibration.FitError!.Value;

    /// <summary>Akaike's criterion, for comparing fits of one sweep: the lower is better, and a difference over 10 is decisive.</summary>
    public double InformationCriterion =>
        solution.Problem.Data.Points.Length * Math.Log(solution.SumOfSquares / solution.Problem.Data.Points.Length)
        + 2 * solution.Problem.Unknowns;

    /// <summary>IS = 1/S² with another Q and τ for the first trap, and all else as fitted; 0 out of bounds.</summary>
    public double InverseSumOfSquares(double qSeconds, double tauSeconds)
    {
        Calibration fitted = solution.Calibration;
        Trap first = Calibration.Traps[0];
        double[] traps = SweepProblem.Pack(
            fitted with
            {
                Traps = fitted.Traps.Replace(first, first with { QSeconds = qSeconds, TauSeconds = tauSeconds }),
            },
            []
        );
        return 1 / solution.Problem.SumOfSquares([.. traps, .. solution.Unknowns.Skip(traps.Length)]);
    }

    /// <summary>The search takes the gate-exact model at one resolution, so a finer one must confirm its result.</summary>
    private void JudgeNumerics()
    {
        const double tolerance = 0.005;
        foreach (double frequency in solution.Problem.Data.Frequencies)
        {
            var detector = new GateByGate(new Afterpulsing(Calibration, frequency), tolerance);
            foreach (SweepCurve curve in Curves)
            {
                foreach (FittedPoint point in curve.Points.Where(point => point.FrequencyHz == frequency))
                {
                    if (Math.Abs(detector.ClickProbability(curve.Seed.Value) / point.Model - 1) <= tolerance)
                        continue;
                    Fail($"At {frequency / 1e6} MHz the bursts are too long to solve the gate-exact model reliably.");
                    return;
                }
            }
        }
    }
}
