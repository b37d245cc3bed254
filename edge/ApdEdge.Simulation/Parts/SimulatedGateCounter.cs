using ApdEdge.Instrument;
using ApdEdge.Physics;

namespace ApdEdge.Simulation;

/// <summary>The counter on gate-level physics, which like the bridge also knows quiet gates and intervals.</summary>
internal sealed class SimulatedGateCounter(
    SimulationOptions options,
    SimulatedClock clock,
    Func<double> meanPhotonNumber,
    Func<TrueDetector> truth
) : SimulatedCounter(options, clock, meanPhotonNumber, truth), IIntervalCounter
{
    private ClickWindows windows = new(default, binShift: 0);

    public override Task RestartAsync(CountingRequest request, CancellationToken cancellation) =>
        RestartAsync(request, binShift: 0, cancellation);

    public async Task<(IntervalCounts Counts, CountWindow Window)> CountIntervalsAsync(
        CountingRequest request,
        int binShift,
        CancellationToken cancellation
    )
    {
        await RestartAsync(request, binShift, cancellation);
        CountWindow window = await ReadAsync(cancellation);
        return (windows.Intervals(), window);
    }

    protected override CountWindow Count(double flux, CancellationToken cancellation)
    {
        ((GateLevelDetector)Detector).Play(Request.GatesPerWindow, flux, windows.Add, cancellation);
        return windows.Close();
    }

    private Task RestartAsync(CountingRequest request, int binShift, CancellationToken cancellation)
    {
        windows = new ClickWindows(request, binShift);
        return base.RestartAsync(request, cancellation);
    }
}
