namespace ApdEdge.Physics;

/// <summary>
/// Equation 24 as a least-squares problem. The unknowns are the logarithms of the trap parameters, then of each curve's
/// seed hazard, so that every step is a relative change and nothing can turn negative.
/// </summary>
internal sealed class SweepProblem(SweepData data, Calibration shape, CancellationToken cancellation)
{
    private const double Step = 1e-6;

    private readonly int[][] atFrequency = ByFrequency(data);
    private readonly bool costly =
        shape.Model == DetectorModel.GateExact || shape.HasSubCounting || shape.DeadTimeSeconds > 0;

    public SweepData Data => data;

    public int TrapParameters { get; } = shape.Parameters().Length - 1;

    public int Unknowns => TrapParameters + data.Fluxes.Length;

    /// <summary>A slower trap looks the same at every frequency of the sweep, and costs ever more terms.</summary>
    public double MaxTauSeconds { get; } =
        Math.Min(CalibrationRules.MaxTauSeconds, Math.Max(100 / data.Frequencies[0], 200 * shape.DeadTimeSeconds));

    public static double[] Pack(Calibration traps, IEnumerable<double> seeds) =>
        [.. traps.Parameters().Skip(1).Concat(seeds.Select(Exact.Hazard)).Select(value => Math.Log(value))];

    public double Seed(double[] unknowns, int curve) => Exact.OneMinusExp(Math.Exp(unknowns[TrapParameters + curve]));

    public Calibration Unpack(double[] unknowns)
    {
        Span<double> values = stackalloc double[TrapParameters + 1];
        values[0] = Seed(unknowns, 0);
        for (int i = 0; i < TrapParameters; i++)
            values[i + 1] = Math.Exp(unknowns[i]);
        return shape.WithParameters(values);
    }

    public bool IsAllowed(Calibration candidate)
    {
        foreach (Trap trap in candidate.Traps)
        {
            if (
                !(
                    trap.QSeconds <= trap.TauSeconds
                    && trap.TauSeconds <= MaxTauSeconds
                    && trap.TauSeconds * data.Frequencies[^1] > 0.02
                )
                || trap.SubCounting is { } sub
                    && !(sub.AlphaSeconds <= MaxTauSeconds && sub.CenterHz < 1e10 && sub.WidthHz is > 1 and < 1e10)
            )
            {
                return false;
            }
        }
        return new Afterpulsing(candidate, data.Frequencies[^1]).Strength <= 0.9 * Afterpulsing.MaxStrength;
    }

    /// <summary>S²; infinite out of bounds.</summary>
    public double SumOfSquares(double[] unknowns) =>
        Linearise(unknowns, withSlopes: false)?.Sum(row => row.Residual * row.Residual) ?? double.PositiveInfinity;

    public (double[] Unknowns, double SumOfSquares)? Minimize(double[] start, int maxSteps) =>
        LeastSquares.Minimize(
            unknowns => Linearise(unknowns, withSlopes: true) is { } rows ? Equations(rows, _ => 1) : null,
            start,
            maxSteps,
            leastGain: shape.Model == DetectorModel.GateExact ? 3e-4 : 0
        )
            is var (best, equations)
            ? (best, equations.SumOfSquares)
            : null;

    public NormalEquations Equations(Row[] rows, Func<int, double> weight)
    {
        var equations = new NormalEquations(Unknowns);
        Span<double> slopes = stackalloc double[Unknowns];
        for (int i = 0; i < rows.Length; i++)
        {
            double factor = weight(i);
            slopes.Clear();
            SmallSystem.AddScaled(slopes, factor, rows[i].Slopes);
            equations.Add(factor * rows[i].Residual, slopes);
        }
        return equations;
    }

    /// <summary>Each point's relative deviation and its derivatives (equations 37 and 38); null out of bounds.</summary>
    public Row[]? Linearise(double[] unknowns, bool withSlopes)
    {
        cancellation.ThrowIfCancellationRequested();
        Calibration current = Unpack(unknowns);
        if (!IsAllowed(current) || unknowns.Skip(TrapParameters).Any(logHazard => logHazard is not (> -35 and < 3)))
            return null;
        Calibration[] nudged =
        [
            .. Enumerable
                .Range(0, withSlopes ? TrapParameters : 0)
                .Select(k => Unpack([.. unknowns.Select((value, i) => i == k ? value + Step : value)])),
        ];
        var rows = new Row[data.Points.Length];
        void Fill(int frequency)
        {
            var response = DetectorResponse.Unconfirmed(current, data.Frequencies[frequency]);
            DetectorResponse[] others = Array.ConvertAll(nudged, other =>
                DetectorResponse.Unconfirmed(other, data.Frequencies[frequency])
            );
            foreach (int index in atFrequency[frequency])
            {
                var (curve, _, measured, _) = data.Points[index];
                double hazard = Math.Exp(unknowns[TrapParameters + curve]),
                    seed = Exact.OneMinusExp(hazard),
                    model = response.ClickProbability(seed);
                double[] slopes = withSlopes ? new double[Unknowns] : [];
                for (int k = 0; k < others.Length; k++)
                    slopes[k] = (others[k].ClickProbability(seed) - model) / (Step * measured);
                if (withSlopes)
                    slopes[TrapParameters + curve] =
                        (response.ClickProbability(Exact.OneMinusExp(hazard * (1 + Step))) - model) / (Step * measured);
                rows[index] = new Row(model, (measured - model) / measured, slopes);
            }
        }

        Parallel.For(
            0,
            atFrequency.Length,
            new ParallelOptions
            {
                MaxDegreeOfParallelism = costly ? Environment.ProcessorCount : 1,
                CancellationToken = cancellation,
            },
            Fill
        );
        return rows;
    }

    private static int[][] ByFrequency(SweepData data) =>
        [
            .. Enumerable
                .Range(0, data.Points.Length)
                .GroupBy(i => data.Points[i].Frequency)
                .OrderBy(group => group.Key)
                .Select(group => group.ToArray()),
        ];

    internal readonly record struct Row(double Model, double Residual, double[] Slopes);
}
