using MathNet.Numerics.LinearAlgebra;
using static ApdEdge.Physics.CalibrationRules;

namespace ApdEdge.Physics;

/// <summary>A calibration from a sweep over gate frequency and flux, with no starting values.</summary>
/// <example>
/// <code>
/// SweepResult fit = SweepFit.Run(points, new FitOptions { Model = DetectorModel.GateExact });
/// var corrector = new Corrector(fit.Calibration, 6e6);
/// </code>
/// </example>
/// <remarks>It blocks for milliseconds with one published trap, and for seconds on all cores with more.</remarks>
public static class SweepFit
{
    /// <summary>
    /// Minimises the squared relative deviations over the traps and one seed probability for each flux (equation 24).
    /// </summary>
    /// <exception cref="ArgumentException">
    /// The sweep cannot determine the model; the message says what is missing.
    /// </exception>
    public static SweepResult Run(
        IEnumerable<SweepPoint> sweep,
        FitOptions options,
        CancellationToken cancellation = default
    )
    {
        options.Validate();
        var search = new SweepSearch(new SweepData(sweep, options), options, cancellation);
        SweepSolution solution = search.OneTrap();
        for (int traps = 2; traps <= options.Traps; traps++)
        {
            SweepSolution more = search.WithAnotherTrap(solution);
            Require(
                IsBetterThanChance(more, solution),
                $"{traps} traps fit this sweep no better than {traps - 1}, so it cannot determine them. "
                    + $"Fit fewer traps, or count for longer."
            );
            solution = more;
        }
        if (options.SubCounting)
            solution = search.WithSubCounting(solution);
        return Describe(solution, options.DarkProbability);
    }

    /// <summary>The F-test of a fit with more parameters.</summary>
    private static bool IsBetterThanChance(SweepSolution more, SweepSolution fewer)
    {
        int added = more.Unknowns.Count - fewer.Unknowns.Count;
        double gain = (fewer.SumOfSquares - more.SumOfSquares) / added;
        double scatter = more.SumOfSquares / more.DegreesOfFreedom;
        return gain / scatter > Critical.F(added, more.DegreesOfFreedom);
    }

    private static SweepResult Describe(SweepSolution solution, Estimate? knownDark)
    {
        SweepProblem.Row[] rows = solution.Problem.Linearise(solution.Unknowns, withSlopes: true)!;
        Matrix<double> inverse = Inverse(solution, rows);
        Matrix<double>? counting = new SweepScatter(solution, rows).CountingCovariance(inverse);
        Matrix<double> covariance = counting ?? inverse * (solution.FitError * solution.FitError);

        double dark = knownDark?.Value ?? solution.Unknowns.Seed(SweepUnknowns.DarkCurve);
        var curves = new SweepCurve[solution.Data.Fluxes.Length];
        for (int curve = 0; curve < curves.Length; curve++)
            curves[curve] = Curve(solution, curve, FittedPoints(solution, curve, rows, inverse), covariance, dark);

        Estimate efficiency = Efficiency(lit: [.. curves.Where(curve => curve.MeanPhotonNumber > 0)]);
        Calibration calibration = solution.Calibration with
        {
            Efficiency = efficiency.Value,
            EfficiencyError = efficiency.Error,
            Covariance = Dependence.Covariance(solution.Unknowns.Dependences(), covariance),
            FrequencyRange = (solution.Data.LowestHz, solution.Data.HighestHz),
            FitError = solution.FitError,
        };
        CheckTrapsAreDistinct(calibration);
        Calibration? rival = SecondMinimum.Of(solution, calibration);
        if (rival is not null)
            calibration = SecondMinimum.Spanning(calibration, rival);
        if (knownDark is { } known)
            calibration = calibration.WithDark(known);
        return new SweepResult(
            solution,
            calibration.FastestTrapFirst(),
            curves,
            countingScatter: counting is not null,
            rival
        );
    }

    /// <summary>C of equation 40.</summary>
    private static Matrix<double> Inverse(SweepSolution solution, SweepProblem.Row[] rows)
    {
        if (solution.Problem.Equations(rows, weight: _ => 1).Inverse() is { } inverse)
            return inverse;
        if (solution.Calibration.Traps is [{ SubCounting: null }])
        {
            throw new ArgumentException(
                "The sweep shows no afterpulses that would determine Q and tau. "
                    + "Sweep to higher frequencies, and check the dead time."
            );
        }
        throw new ArgumentException(
            "The sweep cannot tell so many parameters apart. "
                + "Fit fewer traps or no sub-counting, or sweep a wider range of frequencies."
        );
    }

    private static SweepCurve Curve(
        SweepSolution solution,
        int curve,
        FittedPoint[] points,
        Matrix<double> covariance,
        double dark
    )
    {
        SweepUnknowns unknowns = solution.Unknowns;
        int place = unknowns.PlaceOfSeed(curve);
        var seed = new Estimate(unknowns.Seed(curve), unknowns.SeedSlope(curve) * Math.Sqrt(covariance[place, place]));
        double photon = Exact.Without(seed.Value, dark);
        return new SweepCurve(solution.Data.Fluxes[curve], seed, photon, points, unknowns.TrapParameters + 1);
    }

    private static FittedPoint[] FittedPoints(
        SweepSolution solution,
        int curve,
        SweepProblem.Row[] rows,
        Matrix<double> inverse
    )
    {
        List<FittedPoint> points = [];
        foreach (var (point, row) in solution.Data.Points.Zip(rows))
        {
            if (point.Curve != curve)
                continue;
            double band = solution.FitError * (1 + Math.Sqrt(Leverage(row.Slopes, inverse)));
            points.Add(new FittedPoint(solution.Data.Frequencies[point.Frequency], point.Click, row.Model, band));
        }
        return [.. points];
    }

    private static void CheckTrapsAreDistinct(Calibration calibration)
    {
        int traps = calibration.Traps.Length;
        if (traps == 1)
            return;
        double[] errors = calibration.ParameterErrors()!;
        for (int trap = 0; trap < traps; trap++)
        {
            Require(
                errors[calibration.PlaceOfTrap(trap)] < calibration.Traps[trap].QSeconds,
                $"The sweep cannot tell {traps} traps apart: one's error is larger than its Q. "
                    + $"Fit fewer traps, or count for longer."
            );
        }
    }

    /// <summary>G of equation 43, with the whole of C.</summary>
    private static double Leverage(double[] slopes, Matrix<double> inverse)
    {
        double sum = 0;
        for (int i = 0; i < slopes.Length; i++)
        {
            if (slopes[i] == 0)
                continue;
            for (int j = 0; j < slopes.Length; j++)
                sum += slopes[i] * inverse.At(i, j) * slopes[j];
        }
        return Math.Max(0, sum);
    }

    /// <summary>
    /// The mean over the fluxes. Its error is their scatter, which holds the attenuator's, but no less than the fit's
    /// own.
    /// </summary>
    private static Estimate Efficiency(SweepCurve[] lit)
    {
        double mean = lit.Average(curve => curve.Efficiency);
        Require(
            mean > 0,
            $"The lit curves count no more than the dark one. "
                + $"Check that the light reaches the detector, and the gate delay."
        );
        Require(
            mean <= 1,
            $"The counts would need an efficiency of {mean:G3}. Check the fluxes: they are photons per gate."
        );

        static double ErrorOf(SweepCurve curve) => curve.Seed.Error / (1 - curve.Seed.Value) / curve.MeanPhotonNumber;

        int count = lit.Length;
        double fromFit = lit.Sum(curve => Math.Pow(ErrorOf(curve), 2)) / (count * count);
        double squares = lit.Sum(curve => Math.Pow(curve.Efficiency - mean, 2));
        double fromScatter = count > 1 ? squares / (count * (count - 1)) : 0;
        return new Estimate(mean, Math.Sqrt(Math.Max(fromFit, fromScatter)));
    }
}
