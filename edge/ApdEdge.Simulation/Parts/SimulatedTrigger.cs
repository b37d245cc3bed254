using ApdEdge.Instrument;

namespace ApdEdge.Simulation;

/// <summary>
/// A prescaler with a delay of any fineness, and a generator of any frequency. The counter plays whatever was asked of
/// them.
/// </summary>
internal sealed class SimulatedTrigger : IGenerator
{
    public string Description => "simulated trigger";

    public Nature Nature => Nature.Simulated;

    public TriggerSetting Nearest(double frequencyHz) => new(frequencyHz, 1, 0);

    public void Check(TriggerSetting setting)
    {
        if (setting.GateDelaySeconds * setting.GateFrequencyHz >= 1)
            throw new InputException(
                $"The gate delay must be shorter than the gate period of {1e9 / setting.GateFrequencyHz:0.#} ns.",
                Refusal.OutOfRange
            );
    }

    public Task ApplyAsync(TriggerSetting setting, CancellationToken cancellation) => Task.CompletedTask;

    public Task<string> ReadStateAsync(CancellationToken cancellation) => Task.FromResult("");

    public Task RestoreAsync(string state, CancellationToken cancellation) => Task.CompletedTask;
}
