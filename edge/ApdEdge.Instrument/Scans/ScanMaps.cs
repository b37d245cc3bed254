using ApdEdge.Physics;

namespace ApdEdge.Instrument;

/// <summary>The corrected results of a scan, by cell; NaN where nothing is measured. One thread adds, and any may read.</summary>
internal sealed class ScanMaps(ScanPlan plan, Corrector corrector)
{
    /// <summary>The counts by cell, where a cell may be measured again.</summary>
    private readonly Dictionary<Cell, CountWindow>? totals = plan.Adaptive ? [] : null;
    private readonly Lazy<ForwardModel> model = new(() => new(corrector.Calibration, corrector.Gating.FrequencyHz));
    private Position last = Position.Unknown;
    private volatile int measured;

    public ScanPlan Plan => plan;

    public Corrector Corrector => corrector;

    public double[] XMm { get; } = plan.X.Positions();

    public double[] YMm { get; } = plan.Y.Positions();

    public LiveMap CountRate { get; } = new(plan.Rows, plan.Columns);

    public LiveMap PhotonRate { get; } = new(plan.Rows, plan.Columns);

    public LiveMap PhotonRateError { get; } = new(plan.Rows, plan.Columns);

    public LiveMap NoiseRate { get; } = new(plan.Rows, plan.Columns);

    public LiveMap Snr { get; } = new(plan.Rows, plan.Columns);

    public Quality[,] Flags { get; } = new Quality[plan.Rows, plan.Columns];

    public int Measured => measured;

    public int Flagged { get; private set; }

    public Quality AllFlags { get; private set; }

    /// <summary>The time that the points took on the bench, moves included.</summary>
    public double BenchSeconds { get; private set; }

    /// <summary>The part of it that was not counting.</summary>
    public double MovingSeconds { get; private set; }

    public double TravelledMm { get; private set; }

    /// <summary>Returns the cell's result, from all of its visits.</summary>
    public CorrectedCounts Add(RawPoint point)
    {
        CountWindow counted = point.Total;
        CorrectedCounts result = (
            totals is null ? counted : totals[point.Cell] = totals.GetValueOrDefault(point.Cell) + counted
        ).CorrectedBy(corrector);
        MovingSeconds += Math.Max(0, point.BenchSeconds - counted.Gates / corrector.Gating.FrequencyHz);
        (TravelledMm, last) = (TravelledMm + (measured > 0 ? last.DistanceTo(point.Reached) : 0), point.Reached);
        CountRate.Set(point.Cell, result.CountRateHz);
        PhotonRate.Set(point.Cell, result.PhotonRateHz);
        PhotonRateError.Set(point.Cell, result.PhotonRateErrorHz);
        NoiseRate.Set(point.Cell, result.NoiseRateHz);
        Snr.Set(point.Cell, result.Snr);
        Flags[point.Cell.Row, point.Cell.Column] = result.Quality;
        Flagged += result.Quality == Quality.Ok ? 0 : 1;
        AllFlags |= result.Quality;
        BenchSeconds += point.BenchSeconds;
        measured++;
        return result;
    }

    /// <summary>The cell with the highest photon rate; null before the first point.</summary>
    public Cell? Brightest()
    {
        Span<double> rates = LiveMap.Flat(PhotonRate.Values);
        int best = -1;
        for (int i = 0; i < rates.Length; i++)
            best = rates[i] > (best < 0 ? double.NegativeInfinity : rates[best]) ? i : best;
        return best < 0 ? null : new Cell(best % XMm.Length, best / XMm.Length);
    }

    /// <summary>Fits the flux in photons per gate, which unlike the photon rate stays proportional to the light.</summary>
    public RingSearch FindRing() => RingFit.Find(Flux());

    /// <summary>How long an adaptive scan has counted at a cell.</summary>
    public double SecondsAt(Cell cell) => totals!.GetValueOrDefault(cell).Gates / corrector.Gating.FrequencyHz;

    public double FluxErrorInOneSecond(double flux)
    {
        double frequency = corrector.Gating.FrequencyHz,
            counts = corrector.Gating.CountRateHz(model.Value.ClickProbability(Math.Max(0, flux)));
        CorrectedCounts result = corrector.Correct(Math.Min(counts, corrector.Gating.MaxCounts(frequency)), frequency);
        return result.PhotonRateErrorHz
            / (frequency * Math.Max(1e-6, 1 - result.PhotonProbability) * corrector.Calibration.Efficiency);
    }

    /// <summary>The photon rate that a flux gives.</summary>
    public Estimate RateOf(Estimate flux)
    {
        double frequency = corrector.Gating.FrequencyHz,
            efficiency = corrector.Calibration.Efficiency,
            dark = Math.Exp(-efficiency * flux.Value);
        return new Estimate(frequency * (1 - dark), frequency * dark * efficiency * flux.Error);
    }

    public IEnumerable<MapPoint> Flux()
    {
        double frequency = corrector.Gating.FrequencyHz,
            efficiency = corrector.Calibration.Efficiency;
        for (int row = 0; row < YMm.Length; row++)
        {
            for (int column = 0; column < XMm.Length; column++)
            {
                double dark = 1 - PhotonRate.Values[row, column] / frequency;
                if (!Flags[row, column].HasFlag(Quality.Saturated))
                    yield return new MapPoint(
                        XMm[column],
                        YMm[row],
                        -Math.Log(dark) / efficiency,
                        PhotonRateError.Values[row, column] / (frequency * dark * efficiency)
                    );
            }
        }
    }
}
