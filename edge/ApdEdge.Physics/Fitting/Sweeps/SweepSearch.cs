namespace ApdEdge.Physics;

/// <summary>Finds the minimum with no starting values: one trap first, then each term from the fit before.</summary>
internal sealed class SweepSearch(SweepData data, FitOptions options, CancellationToken cancellation)
{
    private const int TrialSteps = 15;
    private const int FinalSteps = 200;

    /// <summary>A new trap's τ over that of a known one.</summary>
    private static readonly double[] TauFactors = [0.1, 0.3, 3, 10, 30];

    /// <summary>Where a bump is tried, as shares of the sweep's range of frequencies.</summary>
    private static readonly double[] BumpPlaces = [0.35, 0.6, 0.85, 1];

    public SweepSolution OneTrap()
    {
        var problem = new SweepProblem(data, options.Shape(new Trap(0, 1)), cancellation);
        double shortestTau = Math.Max(0.5 / data.HighestHz, options.DeadTimeSeconds / 3);
        List<SweepUnknowns> starts = [];
        for (double tau = shortestTau; tau < problem.MaxTauSeconds; tau *= 4)
        {
            double q = MatchingQ(tau);
            if (!double.IsNaN(q))
                starts.Add(StartWith(options.Shape(new Trap(q, tau))));
        }
        // Behind a dead time the counts hardly depend on τ, and S² may have several minima along it.
        return Best(problem, starts, tried: options.DeadTimeSeconds > 0 ? starts.Count : 1);
    }

    /// <summary>The new trap takes a share of the strength, and is faster or slower than those there are.</summary>
    public SweepSolution WithAnotherTrap(SweepSolution before)
    {
        Trap[] known = [.. before.Calibration.Traps];
        double totalQ = known.Sum(trap => trap.QSeconds);
        List<Calibration> candidates = [];
        foreach (double factor in TauFactors)
        {
            Trap[] weakened = Array.ConvertAll(known, trap => MakeRoom(trap, factor));
            foreach (Trap neighbour in known)
            {
                double q = Math.Min(0.3 * totalQ, 0.7 * neighbour.TauSeconds * factor);
                candidates.Add(options.Shape([.. weakened, new Trap(q, neighbour.TauSeconds * factor)]));
            }
        }
        return From(before, candidates);
    }

    /// <summary>The bump is tried on the fastest trap, at several places across the sweep.</summary>
    public SweepSolution WithSubCounting(SweepSolution before)
    {
        Trap[] traps = [.. before.Calibration.Traps.OrderBy(trap => trap.TauSeconds)];
        Trap fastest = traps[0];
        double spanHz = data.HighestHz - data.LowestHz;
        List<Calibration> candidates = [];
        foreach (double place in BumpPlaces)
        {
            var bump = new SubCounting(0.4 * fastest.TauSeconds, data.LowestHz + place * spanHz, spanHz / 6);
            candidates.Add(options.Shape([fastest with { SubCounting = bump }, .. traps[1..]]));
        }
        return From(before, candidates);
    }

    /// <summary>A known trap gives up some strength, and its τ moves a little away from the new trap's.</summary>
    private static Trap MakeRoom(Trap trap, double tauFactor) =>
        new(0.7 * trap.QSeconds, Math.Max(trap.QSeconds, trap.TauSeconds / Math.Pow(tauFactor, 0.3)));

    private static double SeedOf(DetectorResponse response, SweepData.Point point) =>
        Math.Max(1e-3 * point.Click, response.SeedProbability(point.Click));

    /// <summary>Takes the starts that fit best a few steps each, and the winner to the end.</summary>
    private static SweepSolution Best(SweepProblem problem, List<SweepUnknowns> starts, int tried)
    {
        SweepSolution[] promising =
        [
            .. starts
                .Select(start => new SweepSolution(problem, start, problem.SumOfSquares(start)))
                .Where(start => double.IsFinite(start.SumOfSquares))
                .OrderBy(start => start.SumOfSquares)
                .Take(tried),
        ];
        SweepSolution[] ranked = promising.Length == 1 ? promising : AfterTrial(problem, promising);
        SweepSolution? winner = ranked.FirstOrDefault();
        SweepSolution? solution = winner is null ? null : problem.Minimize(winner.Unknowns, FinalSteps);
        if (solution is null)
        {
            throw new ArgumentException(
                "No detector of this model gives counts like these. Check the columns, their units and the dead time."
            );
        }
        return solution with { Rivals = ranked[1..] };
    }

    /// <summary>The best first.</summary>
    private static SweepSolution[] AfterTrial(SweepProblem problem, SweepSolution[] starts) =>
        [
            .. starts
                .Select(start => problem.Minimize(start.Unknowns, TrialSteps))
                .OfType<SweepSolution>()
                .OrderBy(fit => fit.SumOfSquares),
        ];

    /// <summary>These traps, and for each curve the seed that explains its lowest frequency.</summary>
    private SweepUnknowns StartWith(Calibration traps)
    {
        SweepData.Point[] firstPoints = Array.ConvertAll(data.Curves, curve => curve[0]);
        Dictionary<int, DetectorResponse> responses = firstPoints
            .DistinctBy(point => point.Frequency)
            .ToDictionary(point => point.Frequency, point => ResponseAt(point, traps));
        return SweepUnknowns.Of(traps, firstPoints.Select(point => SeedOf(responses[point.Frequency], point)));
    }

    /// <summary>
    /// The best fit from any of these traps, which share one shape, with the seeds of the fit before.
    /// </summary>
    private SweepSolution From(SweepSolution before, List<Calibration> candidates)
    {
        var problem = new SweepProblem(data, candidates[0], cancellation);
        double[] seeds = [.. Enumerable.Range(0, data.Fluxes.Length).Select(before.Unknowns.Seed)];
        List<SweepUnknowns> starts = candidates.ConvertAll(traps => SweepUnknowns.Of(traps, seeds));
        return Best(problem, starts, tried: options.Model == DetectorModel.GateExact ? 1 : 4);
    }

    /// <summary>
    /// The Q with which the weakest of the longest curves has one seed at both ends; NaN if unsolved.
    /// </summary>
    private double MatchingQ(double tau)
    {
        SweepData.Point[] curve = data.Curves.MaxBy(points => points.Length)!;
        SweepData.Point lowEnd = curve[0];
        SweepData.Point highEnd = curve[^1];

        double Excess(double logQ)
        {
            cancellation.ThrowIfCancellationRequested();
            Calibration traps = options.Shape(new Trap(Math.Exp(logQ), tau));
            double seed = SeedOf(ResponseAt(lowEnd, traps), lowEnd);
            return Math.Log(ResponseAt(highEnd, traps).ClickProbability(seed) / highEnd.Click);
        }

        // Q stays below τ, and below three afterpulses a click.
        double strengthAtTau = new Afterpulsing(options.Shape(new Trap(tau, tau)), data.HighestHz).Strength;
        double mostLogQ = Math.Log(tau * Math.Min(0.99, 3 / strengthAtTau));
        return Math.Exp(Root.Between(Excess, mostLogQ - 8, mostLogQ, tolerance: 1e-4));
    }

    private DetectorResponse ResponseAt(SweepData.Point point, Calibration traps) =>
        DetectorResponse.Unconfirmed(traps, data.Frequencies[point.Frequency]);
}
