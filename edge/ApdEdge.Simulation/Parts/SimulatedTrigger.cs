using ApdEdge.Instrument;

namespace ApdEdge.Simulation;

/// <summary>A prescaler with a delay of any fineness.</summary>
internal sealed class SimulatedTrigger : ITrigger
{
    public string Description => "simulated prescaler";

    public bool Simulated => true;

    public void Check(TriggerSetting setting)
    {
        if (setting.GateDelaySeconds * setting.GateFrequencyHz >= 1)
            throw new InputException($"The gate delay must be shorter than the gate period of {1e9 / setting.GateFrequencyHz:0.#} ns.", Refusal.OutOfRange);
    }

    public Task ApplyAsync(TriggerSetting setting, CancellationToken cancellation) => Task.CompletedTask;
}
