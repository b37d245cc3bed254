namespace ApdEdge.Instrument;

/// <summary>Work that has the bench to itself, such as a scan. A pause, a fault and a crash all end in calling it again.</summary>
internal interface IJob
{
    /// <summary>What a refusal calls it: "scan 12".</summary>
    string Name { get; }

    /// <summary>If not, a pause aborts it and a fault ends it.</summary>
    bool CanWait => true;

    /// <summary>Does what is still to do. Whatever it had finished is stored by the time it returns or throws.</summary>
    Task RunAsync(CancellationToken cancellation);

    /// <summary>Records why it stopped. Only after <see cref="RunState.Faulted"/> may it run again.</summary>
    Task CloseAsync(RunState state, string? reason);
}

internal enum JobPhase
{
    Running,
    Paused,
    Faulted,
    Aborting,
}

internal sealed record ActiveJob(IJob Job, JobPhase Phase, string? Fault = null);
