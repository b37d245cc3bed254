using ApdEdge.Physics;

namespace ApdEdge.Instrument;

/// <summary>Gates that the program knows only from its settings, and cannot change.</summary>
internal sealed class ExternalTrigger(TriggerSetting given, Nature nature = Nature.Real) : ITrigger
{
    public string Description => "trigger that is set by hand";

    public Nature Nature => nature;

    public void Check(TriggerSetting setting)
    {
        if (setting != given)
        {
            throw new InputException(
                "The trigger is set by hand, so the program cannot change it. "
                    + "Change it there and in the settings, then restart.",
                Refusal.Conflict
            );
        }
    }

    public Task ApplyAsync(TriggerSetting setting, CancellationToken cancellation) => Task.CompletedTask;
}

/// <summary>Stands for the trigger that a free-running detector does not have.</summary>
internal sealed class NoTrigger(Nature nature) : ITrigger
{
    /// <summary>The gates of 10 ns that such a detector's time is cut into.</summary>
    public static readonly TriggerSetting Setting = new(Gating.MaxFrequencyHz, 1, 0);

    public string Description => "free-running detector, which needs no trigger";

    public Nature Nature => nature;

    public void Check(TriggerSetting setting)
    {
        if (setting != Setting)
            throw new InputException("A free-running detector has no gates to set or to align.", Refusal.Conflict);
    }

    public Task ApplyAsync(TriggerSetting setting, CancellationToken cancellation) => Task.CompletedTask;
}
