namespace ApdEdge.Physics;

/// <summary>A fitted sweep.</summary>
public sealed class SweepResult : FitResult
{
    private readonly SweepSolution solution;

    internal SweepResult(
        SweepSolution solution,
        Calibration calibration,
        SweepCurve[] curves,
        bool countingScatter,
        Calibration? rival
    )
        : base(calibration, solution.DegreesOfFreedom, solution.Data.Notes)
    {
        this.solution = solution;
        Curves = curves;
        if (countingScatter)
            Note(
                $"The scatter follows counting statistics, so the errors are carried through from those, "
                    + $"point by point."
            );

        if (rival?.Traps is [var other])
        {
            Note(
                $"The data cannot choose between this τ and one of {other.TauSeconds * 1e6:G3} µs, "
                    + $"so the errors span both."
            );
        }

        JudgeFluxes();
        JudgeScatter();
        if (calibration.Model == DetectorModel.GateExact)
            JudgeNumerics();
    }

    /// <summary>By flux; the first is the dark, unless the dark probability was given.</summary>
    public IReadOnlyList<SweepCurve> Curves { get; }

    /// <summary>σf (equation 25).</summary>
    public double FitError => Calibration.FitError!.Value;

    /// <summary>
    /// Akaike's criterion, for comparing fits of one sweep: the lower is better, and a difference over 10 is decisive.
    /// </summary>
    public double InformationCriterion =>
        PointCount * Math.Log(solution.SumOfSquares / PointCount) + 2 * solution.Unknowns.Count;

    private int PointCount => solution.Data.Points.Length;

    /// <summary>IS = 1/S² with another Q and τ for the first trap, and all else as fitted; 0 out of bounds.</summary>
    public double InverseSumOfSquares(double qSeconds, double tauSeconds)
    {
        Calibration fitted = solution.Calibration;
        Trap first = Calibration.Traps[0];
        Trap changed = first with { QSeconds = qSeconds, TauSeconds = tauSeconds };
        Calibration other = fitted with { Traps = fitted.Traps.Replace(first, changed) };
        return 1 / solution.Problem.SumOfSquares(solution.Unknowns.WithTrapsOf(other));
    }

    private static double SumOfNeighbourProducts(SweepCurve curve) =>
        curve.Points.Zip(curve.Points.Skip(1), (point, next) => point.Deviation * next.Deviation).Sum();

    /// <summary>Each curve has its own seed, so a flux that was not as stated fits as well as any.</summary>
    private void JudgeFluxes()
    {
        SweepCurve[] lit = [.. Curves.Where(curve => curve.MeanPhotonNumber > 0)];
        double median = lit.Select(curve => curve.Efficiency).Order().ElementAt(lit.Length / 2);
        foreach (SweepCurve curve in lit)
        {
            double allowed = 0.3 * median + 4 * curve.Seed.Error / curve.MeanPhotonNumber;
            if (Math.Abs(curve.Efficiency - median) > allowed)
            {
                Fail(
                    $"The curve at {curve.MeanPhotonNumber} photons per gate gives an efficiency of "
                        + $"{curve.Efficiency:G3}, and others {median:G3}, so a flux was not as stated."
                );
            }
        }
    }

    private void JudgeScatter()
    {
        if (FitError > 0.05)
        {
            Fail($"The points scatter by {FitError * 100:F1} % about the fit; a good one stays under 5 %.");
            return;
        }

        // Deviations that neighbouring frequencies share are the model's, not noise.
        double correlation = Curves.Sum(SumOfNeighbourProducts) / solution.SumOfSquares;
        double beyondChance = Math.Max(0.4, 4 / Math.Sqrt(PointCount));
        if (FitError > 0.01 && correlation > beyondChance)
        {
            Fail(
                $"The points leave the fit by {FitError * 100:F1} %, in runs along the frequency, "
                    + $"so the model lacks something."
            );
        }
    }

    /// <summary>The search takes the gate-exact model at one resolution, so a finer one must confirm it.</summary>
    private void JudgeNumerics()
    {
        foreach (double frequency in solution.Data.Frequencies)
        {
            if (IsConfirmedAt(frequency))
                continue;
            Fail($"At {frequency / 1e6} MHz the bursts are too long to solve the gate-exact model reliably.");
            return;
        }
    }

    private bool IsConfirmedAt(double frequencyHz)
    {
        const double tolerance = 0.005;
        var detector = new GateByGate(new Afterpulsing(Calibration, frequencyHz), tolerance);
        bool Confirms(double seed, FittedPoint point) =>
            Math.Abs(detector.ClickProbability(seed) / point.Model - 1) <= tolerance;

        foreach (SweepCurve curve in Curves)
        {
            IEnumerable<FittedPoint> points = curve.Points.Where(point => point.FrequencyHz == frequencyHz);
            if (!points.All(point => Confirms(curve.Seed.Value, point)))
                return false;
        }
        return true;
    }
}
