using ApdEdge.Instrument;

namespace ApdEdge.Simulation;

/// <summary>Two axes that move together at a constant speed, then settle. It starts at its home, the origin.</summary>
internal sealed class SimulatedStage(
    SimulatedClock clock,
    StageLimits limits,
    double speedMmPerSecond,
    double settlingSeconds
) : IStage
{
    /// <summary>Real seconds between reports of the position.</summary>
    private const double ReportEvery = 0.05;

    private readonly Lock gate = new();
    private Position position;

    public event Action? PositionChanged;

    public string Description => "simulated stage";

    public Nature Nature => Nature.Simulated;

    public StageLimits Limits => limits;

    public Position Position
    {
        get
        {
            lock (gate)
                return position;
        }
    }

    public async Task MoveAsync(Position target, CancellationToken cancellation)
    {
        Position from = Position;
        double start = clock.Seconds,
            arrival = start + from.DistanceTo(target) / speedMmPerSecond;
        try
        {
            for (double next = start; next < arrival; Report())
                await clock.WaitUntilAsync(next = Math.Min(arrival, next + ReportEvery * clock.Speed), cancellation);
        }
        finally
        {
            Report();
        }
        await clock.WaitUntilAsync(arrival + settlingSeconds, cancellation);

        void Report()
        {
            double now = clock.Seconds,
                reach = (now - start) * speedMmPerSecond;
            double Along(double a, double b) =>
                now >= arrival || Math.Abs(b - a) <= reach ? b : a + Math.CopySign(reach, b - a);
            lock (gate)
                position = new Position(Along(from.XMm, target.XMm), Along(from.YMm, target.YMm));
            PositionChanged?.Invoke();
        }
    }

    public Task HomeAsync(CancellationToken cancellation) => MoveAsync(default, cancellation);
}
