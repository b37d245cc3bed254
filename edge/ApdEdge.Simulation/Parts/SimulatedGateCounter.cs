using ApdEdge.Instrument;
using ApdEdge.Physics;

namespace ApdEdge.Simulation;

/// <summary>The counter on gate-level physics, which like the bridge also knows quiet gates and intervals.</summary>
internal sealed class SimulatedGateCounter(
    SimulationOptions options,
    SimulatedClock clock,
    Func<double> meanPhotonNumber,
    Func<Calibration> truth
) : SimulatedCounter(options, clock, meanPhotonNumber, truth), IIntervalCounter
{
    public override Task RestartAsync(CountingRequest request, CancellationToken cancellation) =>
        RestartAsync(request, 0, cancellation);

    public async Task<(IntervalCounts Counts, Quality Quality)> CountIntervalsAsync(
        CountingRequest request,
        int binShift,
        CancellationToken cancellation
    )
    {
        IntervalTally tally = await RestartAsync(request, binShift, cancellation);
        return (tally.Total((await ReadAsync(cancellation)).Gates), Quality.Ok);
    }

    private async Task<IntervalTally> RestartAsync(
        CountingRequest request,
        int binShift,
        CancellationToken cancellation
    )
    {
        await base.RestartAsync(request, cancellation);
        return ((GateLevelDetector)Detector).Follow(new IntervalTally(request.QuietAfter, binShift));
    }
}
