namespace ApdEdge.Physics;

/// <summary>Equation 24 as a least-squares problem in <see cref="SweepUnknowns"/>.</summary>
internal sealed class SweepProblem(SweepData data, Calibration shape, CancellationToken cancellation)
{
    private const double Step = 1e-6;

    /// <summary>A trap that decays in less than this share of the shortest gate period leaves no trace.</summary>
    private const double ShortestTauGates = 0.02;

    private const double LeastLogSeedHazard = -35;
    private const double MostLogSeedHazard = 3;
    private const double MaxBumpHz = 1e10;

    private readonly int[][] pointsAtFrequency = ByFrequency(data);
    private readonly int unknownCount = shape.Traps.Sum(trap => trap.ParameterCount) + data.Fluxes.Length;

    /// <summary>Whether one frequency's work outweighs handing it to another thread.</summary>
    private readonly bool isCostly =
        shape.Model == DetectorModel.GateExact || shape.HasSubCounting || shape.DeadTimeSeconds > 0;

    public SweepData Data => data;

    public Calibration Shape => shape;

    /// <summary>A slower trap looks the same at every frequency of the sweep, and costs ever more terms.</summary>
    public double MaxTauSeconds { get; } =
        Math.Min(CalibrationRules.MaxTauSeconds, Math.Max(100 / data.LowestHz, 200 * shape.DeadTimeSeconds));

    /// <summary>S²; infinite out of bounds.</summary>
    public double SumOfSquares(SweepUnknowns unknowns) =>
        Linearise(unknowns, withSlopes: false)?.Sum(row => row.Residual * row.Residual) ?? double.PositiveInfinity;

    /// <summary>The minimum from a start; null if that is out of bounds.</summary>
    public SweepSolution? Minimize(SweepUnknowns start, int maxSteps)
    {
        NormalEquations? Evaluate(double[] values)
        {
            Row[]? rows = Linearise(start with { Values = values }, withSlopes: true);
            return rows is null ? null : Equations(rows, weight: _ => 1);
        }

        double leastGain = shape.Model == DetectorModel.GateExact ? 3e-4 : 0;
        if (LeastSquares.Minimize(Evaluate, start.Values, maxSteps, leastGain) is not { } minimum)
            return null;
        return new SweepSolution(this, start with { Values = minimum.Parameters }, minimum.SumOfSquares);
    }

    public NormalEquations Equations(Row[] rows, Func<int, double> weight)
    {
        var equations = new NormalEquations(unknownCount);
        Span<double> slopes = stackalloc double[unknownCount];
        for (int i = 0; i < rows.Length; i++)
        {
            double factor = weight(i);
            slopes.Clear();
            SmallSystem.AddScaled(slopes, factor, rows[i].Slopes);
            equations.Add(factor * rows[i].Residual, slopes);
        }
        return equations;
    }

    /// <summary>
    /// Each point's relative deviation and its derivatives (equations 37 and 38); null out of bounds.
    /// </summary>
    public Row[]? Linearise(SweepUnknowns unknowns, bool withSlopes)
    {
        cancellation.ThrowIfCancellationRequested();
        Calibration current = unknowns.Fill(shape);
        if (!IsAllowed(current) || !unknowns.LogSeedHazards.All(IsAllowedLogHazard))
            return null;

        var nudged = new Calibration[withSlopes ? unknowns.TrapParameters : 0];
        for (int k = 0; k < nudged.Length; k++)
            nudged[k] = unknowns.Nudged(k, Step).Fill(shape);

        var rows = new Row[data.Points.Length];
        void FillRowsAt(int frequency)
        {
            DetectorResponse ResponseOf(Calibration traps) =>
                DetectorResponse.Unconfirmed(traps, data.Frequencies[frequency]);

            DetectorResponse response = ResponseOf(current);
            DetectorResponse[] nudgedResponses = Array.ConvertAll(nudged, ResponseOf);
            foreach (int index in pointsAtFrequency[frequency])
            {
                SweepData.Point point = data.Points[index];
                double model = response.ClickProbability(unknowns.Seed(point.Curve));
                double[] slopes = withSlopes ? Slopes(point, model, unknowns, response, nudgedResponses) : [];
                rows[index] = new Row(model, (point.Click - model) / point.Click, slopes);
            }
        }

        var threads = new ParallelOptions
        {
            MaxDegreeOfParallelism = isCostly ? Environment.ProcessorCount : 1,
            CancellationToken = cancellation,
        };
        Parallel.For(0, pointsAtFrequency.Length, threads, FillRowsAt);
        return rows;
    }

    /// <summary>The derivatives of model/measured. Of the seeds, only the point's own curve's has one.</summary>
    private static double[] Slopes(
        SweepData.Point point,
        double model,
        SweepUnknowns unknowns,
        DetectorResponse response,
        DetectorResponse[] nudgedResponses
    )
    {
        double SlopeTo(double nudgedModel) => (nudgedModel - model) / (Step * point.Click);

        double[] slopes = new double[unknowns.Count];
        double seed = unknowns.Seed(point.Curve);
        for (int k = 0; k < nudgedResponses.Length; k++)
            slopes[k] = SlopeTo(nudgedResponses[k].ClickProbability(seed));
        double nudgedSeed = Exact.OneMinusExp(unknowns.SeedHazard(point.Curve) * (1 + Step));
        slopes[unknowns.PlaceOfSeed(point.Curve)] = SlopeTo(response.ClickProbability(nudgedSeed));
        return slopes;
    }

    private static bool IsAllowedLogHazard(double logHazard) =>
        logHazard is > LeastLogSeedHazard and < MostLogSeedHazard;

    private bool IsAllowed(Calibration candidate) =>
        candidate.Traps.All(IsAllowed)
        && new Afterpulsing(candidate, data.HighestHz).Strength <= 0.9 * Afterpulsing.MaxStrength;

    private bool IsAllowed(Trap trap) =>
        trap.QSeconds <= trap.TauSeconds
        && trap.TauSeconds <= MaxTauSeconds
        && trap.TauSeconds * data.HighestHz > ShortestTauGates
        && (trap.SubCounting is null || IsAllowed(trap.SubCounting));

    private bool IsAllowed(SubCounting bump) =>
        bump.AlphaSeconds <= MaxTauSeconds && bump.CenterHz < MaxBumpHz && bump.WidthHz is > 1 and < MaxBumpHz;

    private static int[][] ByFrequency(SweepData data) =>
        [
            .. Enumerable
                .Range(0, data.Points.Length)
                .GroupBy(i => data.Points[i].Frequency)
                .OrderBy(group => group.Key)
                .Select(group => group.ToArray()),
        ];

    /// <summary>One point's modelled Pc, its relative deviation, and the derivatives by each unknown.</summary>
    internal readonly record struct Row(double Model, double Residual, double[] Slopes);
}
