namespace ApdEdge.Instrument;

internal enum RunState
{
    Running,
    Completed,
    Aborted,
    Faulted,
    Interrupted,
}

internal static class RunStateText
{
    public static string ToText(this RunState state) => state.ToString().ToLowerInvariant();
}

/// <summary>Keeps the state of stored runs of either kind.</summary>
internal interface IRunStates
{
    void SetState(long runId, RunState state, string? reason);

    /// <summary>Sets whether a person has stopped the run. Such a one never goes on by itself.</summary>
    void SetHeld(long runId, bool held);
}
