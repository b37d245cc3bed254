using ApdEdge.Physics;

namespace ApdEdge.Instrument;

/// <summary>The corrected results of a scan, by cell; NaN where nothing is measured. One thread adds, and any may read.</summary>
internal sealed class ScanMaps(ScanPlan plan, Corrector corrector)
{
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

    public CorrectedCounts Add(RawPoint point)
    {
        CorrectedCounts result = point.Total.CorrectedBy(corrector);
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

    private IEnumerable<MapPoint> Flux()
    {
        double frequency = corrector.Gating.FrequencyHz, efficiency = corrector.Calibration.Efficiency;
        for (int row = 0; row < YMm.Length; row++)
        {
            for (int column = 0; column < XMm.Length; column++)
            {
                double dark = 1 - PhotonRate.Values[row, column] / frequency;
                if (!Flags[row, column].HasFlag(Quality.Saturated))
                    yield return new MapPoint(XMm[column], YMm[row], -Math.Log(dark) / efficiency, PhotonRateError.Values[row, column] / (frequency * dark * efficiency));
            }
        }
    }
}
