namespace ApdEdge.Instrument;

/// <summary>Gates that the operator has set up by hand. The program knows them only from its settings, and cannot change them.</summary>
internal sealed class ExternalTrigger(TriggerSetting given) : ITrigger
{
    public string Description => "trigger that is set by hand";

    public Nature Nature => Nature.Real;

    public void Check(TriggerSetting setting)
    {
        if (setting != given)
            throw new InputException(
                "The trigger is set by hand, so the program cannot change it. Change it there and in the settings, then restart.",
                Refusal.Conflict
            );
    }

    public Task ApplyAsync(TriggerSetting setting, CancellationToken cancellation) => Task.CompletedTask;
}
