namespace ApdEdge.Physics;

/// <summary>Finds the minimum with no starting values: one trap first, then each further term from the fit before.</summary>
internal sealed class SweepSearch(SweepData data, FitOptions options, CancellationToken cancellation)
{
    public Solution OneTrap()
    {
        var problem = new SweepProblem(data, options.Shape(new Trap(0, 1)), cancellation);
        List<double[]> starts = [];
        for (
            double tau = Math.Max(0.5 / data.Frequencies[^1], options.DeadTimeSeconds / 3);
            tau < problem.MaxTauSeconds;
            tau *= 4
        )
        {
            double q = MatchingQ(tau);
            if (double.IsNaN(q))
                continue;
            Calibration traps = options.Shape(new Trap(q, tau));
            var responses = data
                .Curves.Select(curve => curve[0].Frequency)
                .Distinct()
                .ToDictionary(i => i, i => DetectorResponse.Unconfirmed(traps, data.Frequencies[i]));
            starts.Add(
                SweepProblem.Pack(traps, data.Curves.Select(curve => SeedOf(responses[curve[0].Frequency], curve[0])))
            );
        }
        return Best(problem, starts, tried: 1);
    }

    /// <summary>The new trap takes a share of the strength, and is faster or slower than those there are.</summary>
    public Solution WithAnotherTrap(Solution before)
    {
        Calibration known = before.Calibration;
        double strength = known.Traps.Sum(trap => trap.QSeconds);
        double[] factors = [0.1, 0.3, 3, 10, 30];
        return From(
            before,
            factors.SelectMany(factor =>
                known.Traps.Select(trap =>
                    options.Shape([
                        .. known.Traps.Select(old => new Trap(
                            0.7 * old.QSeconds,
                            Math.Max(old.QSeconds, old.TauSeconds / Math.Pow(factor, 0.3))
                        )),
                        new Trap(Math.Min(0.3 * strength, 0.7 * trap.TauSeconds * factor), trap.TauSeconds * factor),
                    ])
                )
            )
        );
    }

    /// <summary>The bump is tried at several places across the sweep.</summary>
    public Solution WithSubCounting(Solution before)
    {
        Trap[] traps = [.. before.Calibration.Traps.OrderBy(trap => trap.TauSeconds)];
        double low = data.Frequencies[0],
            span = data.Frequencies[^1] - low;
        double[] places = [0.35, 0.6, 0.85, 1];
        return From(
            before,
            places.Select(place =>
                options.Shape([
                    traps[0] with
                    {
                        SubCounting = new(0.4 * traps[0].TauSeconds, low + place * span, span / 6),
                    },
                    .. traps[1..],
                ])
            )
        );
    }

    private static double SeedOf(DetectorResponse response, SweepData.Point point) =>
        Math.Max(1e-3 * point.Click, response.SeedProbability(point.Click));

    /// <summary>Takes the starts that fit best a few steps each, and the winner to the end.</summary>
    private static Solution Best(SweepProblem problem, List<double[]> starts, int tried)
    {
        double[][] promising =
        [
            .. starts
                .Select(start => (Start: start, Sum: problem.SumOfSquares(start)))
                .Where(entry => double.IsFinite(entry.Sum))
                .OrderBy(entry => entry.Sum)
                .Take(tried)
                .Select(entry => entry.Start),
        ];
        double[]? winner =
            promising.Length == 1
                ? promising[0]
                : promising
                    .Select(start => problem.Minimize(start, 15))
                    .MinBy(fit => fit?.SumOfSquares ?? double.PositiveInfinity)
                    ?.Unknowns;
        return winner is not null && problem.Minimize(winner, 200) is var (unknowns, sum)
            ? new Solution(problem, unknowns, sum)
            : throw new ArgumentException(
                "No detector of this model gives counts like these. Check the columns, their units and the dead time."
            );
    }

    private Solution From(Solution before, IEnumerable<Calibration> candidates)
    {
        List<Calibration> all = [.. candidates];
        var problem = new SweepProblem(data, all[0], cancellation);
        double[] seeds = [.. data.Fluxes.Select((_, curve) => before.Problem.Seed(before.Unknowns, curve))];
        return Best(
            problem,
            all.ConvertAll(traps => SweepProblem.Pack(traps, seeds)),
            tried: options.Model == DetectorModel.GateExact ? 1 : 4
        );
    }

    /// <summary>The Q with which the weakest of the longest curves has the same seed at both of its ends; NaN if unsolved.</summary>
    private double MatchingQ(double tau)
    {
        SweepData.Point[] curve = data.Curves.MaxBy(points => points.Length)!;
        double low = data.Frequencies[curve[0].Frequency],
            high = data.Frequencies[curve[^1].Frequency];
        double most = Math.Log(
            tau * Math.Min(0.99, 3 / new Afterpulsing(options.Shape(new Trap(tau, tau)), data.Frequencies[^1]).Strength)
        );
        return Math.Exp(
            Root.Between(
                logQ =>
                {
                    cancellation.ThrowIfCancellationRequested();
                    Calibration traps = options.Shape(new Trap(Math.Exp(logQ), tau));
                    return Math.Log(
                        DetectorResponse
                            .Unconfirmed(traps, high)
                            .ClickProbability(SeedOf(DetectorResponse.Unconfirmed(traps, low), curve[0]))
                            / curve[^1].Click
                    );
                },
                most - 8,
                most,
                1e-4
            )
        );
    }

    internal sealed record Solution(SweepProblem Problem, double[] Unknowns, double SumOfSquares)
    {
        public Calibration Calibration => Problem.Unpack(Unknowns);

        public int DegreesOfFreedom => Problem.Data.Points.Length - Problem.Unknowns;
    }
}
