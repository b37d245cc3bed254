using ApdEdge.Instrument;

namespace ApdEdge.Simulation;

/// <summary>A detector at one gate frequency.</summary>
internal interface ISimulatedDetector
{
    /// <summary>Forgets its past and reaches the steady state in this light.</summary>
    void Restart(Random source, double meanPhotonNumber);

    CountWindow Count(long gates, double meanPhotonNumber, CancellationToken cancellation);
}
