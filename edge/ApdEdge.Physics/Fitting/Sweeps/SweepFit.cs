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
        SweepSearch.Solution solution = search.OneTrap();
        for (int traps = 2; traps <= options.Traps; traps++)
        {
            SweepSearch.Solution more = search.WithAnotherTrap(solution);
            double gain = (solution.SumOfSquares - more.SumOfSquares) / 2 / (more.SumOfSquares / more.DegreesOfFreedom);
            Require(
                gain > Critical.F(2, more.DegreesOfFreedom),
                $"{traps} traps fit this sweep no better than {traps - 1}, so it cannot determine them. Fit fewer traps, or count for longer."
            );
            solution = more;
        }
        return Describe(options.SubCounting ? search.WithSubCounting(solution) : solution, options);
    }

    private static SweepResult Describe(SweepSearch.Solution solution, FitOptions options)
    {
        var (problem, unknowns, sum) = solution;
        SweepData data = problem.Data;
        SweepProblem.Row[] rows = problem.Linearise(unknowns, withSlopes: true)!;
        Matrix<double> inverse = problem.Equations(rows, _ => 1).Inverse()
            ?? throw new ArgumentException(
                options.TrapParameters > 2
                    ? "The sweep cannot tell so many parameters apart. Fit fewer traps or no sub-counting, or sweep a wider range of frequencies."
                    : "The sweep shows no afterpulses that would determine Q and tau. Sweep to higher frequencies, and check the dead time."
            );
        double fitError = Math.Sqrt(sum / solution.DegreesOfFreedom);
        Matrix<double>? counting = SweepScatter.CountingCovariance(solution, rows, inverse);
        Matrix<double> covariance = counting ?? inverse * (fitError * fitError);

        // Pdc comes first among a calibration's parameters, and after the traps among the unknowns.
        double[] values = solution.Calibration.Parameters();
        double SeedSlope(int curve) =>
            Math.Exp(unknowns[problem.TrapParameters + curve]) * (1 - problem.Seed(unknowns, curve));
        (int Unknown, double Slope)[] of =
        [
            (problem.TrapParameters, SeedSlope(0)),
            .. values.Skip(1).Select((value, i) => (i, value)),
        ];

        SweepCurve[] curves =
        [
            .. Enumerable
                .Range(0, rows.Length)
                .GroupBy(i => data.Points[i].Curve)
                .Select(curve =>
                {
                    int own = problem.TrapParameters + curve.Key;
                    double seed = problem.Seed(unknowns, curve.Key);
                    return new SweepCurve(
                        data.Fluxes[curve.Key],
                        new(seed, SeedSlope(curve.Key) * Math.Sqrt(covariance[own, own])),
                        Exact.Without(seed, values[0]),
                        [
                            .. curve.Select(i => new FittedPoint(
                                data.Frequencies[data.Points[i].Frequency],
                                data.Points[i].Click,
                                rows[i].Model,
                                fitError * (1 + Math.Sqrt(Leverage(rows[i].Slopes, inverse)))
                            )),
                        ],
                        problem.TrapParameters + 1
                    );
                }),
        ];
        Estimate efficiency = Efficiency(curves[1..]);
        Calibration calibration = solution.Calibration with
        {
            Efficiency = efficiency.Value,
            EfficiencyError = efficiency.Error,
            Covariance =
            [
                .. of.SelectMany(a =>
                    of.Select(b =>
                        a.Slope * b.Slope * 0.5 * (covariance[a.Unknown, b.Unknown] + covariance[b.Unknown, a.Unknown])
                    )
                ),
            ],
            FrequencyRange = (data.Frequencies[0], data.Frequencies[^1]),
            FitError = fitError,
        };
        Require(
            options.Traps == 1
                || calibration
                    .Traps.Select((_, k) => covariance[QOf(calibration, k), QOf(calibration, k)])
                    .All(variance => variance < 1),
            $"The sweep cannot tell {options.Traps} traps apart: one's error is larger than its Q. Fit fewer traps, or count for longer."
        );
        return new SweepResult(solution, calibration.FastestTrapFirst(), curves, counting is not null);
    }

    private static int QOf(Calibration calibration, int trap) =>
        calibration.Traps.Take(trap).Sum(earlier => earlier.SubCounting is null ? 2 : 5);

    /// <summary>G of equation 43, with the whole of C.</summary>
    private static double Leverage(double[] slopes, Matrix<double> inverse)
    {
        double sum = 0;
        for (int i = 0; i < slopes.Length; i++)
        {
            for (int j = 0; j < slopes.Length && slopes[i] != 0; j++)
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
            $"The lit curves count no more than the dark one. Check that the light reaches the detector, and the gate delay."
        );
        Require(
            mean <= 1,
            $"The counts would need an efficiency of {mean:G3}. Check the fluxes: they are photons per gate."
        );
        double fitted =
            lit.Sum(curve => Math.Pow(curve.Seed.Error / (1 - curve.Seed.Value) / curve.MeanPhotonNumber, 2))
            / (lit.Length * lit.Length);
        double scatter =
            lit.Length > 1
                ? lit.Sum(curve => Math.Pow(curve.Efficiency - mean, 2)) / (lit.Length * (lit.Length - 1))
                : 0;
        return new Estimate(mean, Math.Sqrt(Math.Max(fitted, scatter)));
    }
}
