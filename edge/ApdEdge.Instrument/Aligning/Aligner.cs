namespace ApdEdge.Instrument;

/// <summary>Starts the gate's alignment, and keeps the last one.</summary>
internal sealed class Aligner(
    Sequencer sequencer,
    Bench bench,
    Acquisition acquisition,
    IBenchMemory memory,
    ChangeSignal changes
)
{
    private volatile AlignJob? current;

    public string Text => current?.Text ?? "";

    public AlignJob Start() => sequencer.Start("align the gate", Create);

    private AlignJob Create()
    {
        TriggerSetting trigger = acquisition.Setup.Trigger;
        double[] delays = bench.Trigger.DelaysToTry(trigger);
        foreach (double delay in delays)
            bench.Trigger.Check(trigger with { GateDelaySeconds = delay });
        var job = new AlignJob(delays, bench, acquisition, memory, changes);
        current = job;
        return job;
    }
}
