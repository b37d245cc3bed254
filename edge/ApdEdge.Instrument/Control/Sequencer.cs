using Microsoft.Extensions.Hosting;
using Microsoft.Extensions.Logging;

namespace ApdEdge.Instrument;

/// <summary>
/// The state machine, and the bench's one owner. Its loop runs the job if there is one, and counts freely otherwise.
/// Commands only decide and interrupt the loop, so they return at once, from any thread.
/// </summary>
internal sealed class Sequencer(Acquisition acquisition, Motion motion, ChangeSignal changes, ILogger<Sequencer> log)
    : BackgroundService
{
    private readonly Lock gate = new();
    private volatile ActiveJob? active;
    private CancellationTokenSource? interruption;

    public ActiveJob? Active => active;

    /// <summary>For a watchdog. It takes the lock, so that a deadlock shows as no answer.</summary>
    public bool IsAlive
    {
        get
        {
            lock (gate)
                return ExecuteTask is { IsCompleted: false } && !acquisition.IsStuck;
        }
    }

    public bool IsFree => active is null && !motion.IsMoving;

    /// <summary>Starts a job, which is created only if the bench is free.</summary>
    public T Start<T>(string what, Func<T> create)
        where T : IJob
    {
        lock (gate)
        {
            RefuseIfBusy(what);
            RefuseIfMoving(what);
            T job = create();
            Become(new ActiveJob(job, JobPhase.Running));
            return job;
        }
    }

    public void Pause<T>(string kind)
        where T : IJob
    {
        lock (gate)
        {
            if (active is not { Job: T, Phase: JobPhase.Running or JobPhase.Paused })
                throw new InputException($"There is no running {kind} to pause.", Refusal.Conflict);
            PauseAny();
        }
    }

    /// <summary>Returns false if there is no such job.</summary>
    public bool Resume<T>()
        where T : IJob
    {
        lock (gate)
        {
            if (active is not { Job: T, Phase: not JobPhase.Aborting })
                return false;
            if (active.Phase == JobPhase.Faulted)
                RefuseIfMoving($"resume {active.Job.Name}");
            if (active.Phase != JobPhase.Running)
                Become(new ActiveJob(active.Job, JobPhase.Running));
            return true;
        }
    }

    public void Abort<T>()
        where T : IJob
    {
        lock (gate)
        {
            if (active is { Job: T, Phase: not JobPhase.Aborting })
                Become(active with { Phase = JobPhase.Aborting });
        }
    }

    /// <summary>Makes a change that no job may see half-way.</summary>
    public void WhileIdle(string what, Action change)
    {
        lock (gate)
        {
            RefuseIfBusy(what);
            change();
            changes.Raise();
        }
    }

    /// <summary>Changes how the detector is run. The sample under way is dropped, so none mixes two settings.</summary>
    public void Reconfigure(string what, Func<CountingSetup, CountingSetup> change) => WhileIdle(what, () =>
        {
            acquisition.Use(change(acquisition.Setup));
            Become(null);
        });

    /// <summary>Moves the stage by hand. After a job's fault that is allowed, since it may be the remedy.</summary>
    public void Move(Action<Motion> move)
    {
        lock (gate)
        {
            if (active is not { Phase: JobPhase.Faulted })
                RefuseIfBusy("move the stage");
            move(motion);
        }
    }

    public void StopStage()
    {
        lock (gate)
        {
            motion.Stop();
            PauseAny();
        }
    }

    public void SetCounting(bool counting)
    {
        lock (gate)
        {
            if (counting && acquisition.Enabled && acquisition.Fault is null)
                return;
            acquisition.Enabled = counting;
            if (!counting)
                PauseAny();
            if (active is not { Phase: JobPhase.Running })
                Become(active);
        }
    }

    protected override async Task ExecuteAsync(CancellationToken stoppingToken)
    {
        motion.Watch();
        while (!stoppingToken.IsCancellationRequested)
        {
            using var current = CancellationTokenSource.CreateLinkedTokenSource(stoppingToken);
            ActiveJob? job;
            lock (gate)
                (job, interruption) = (active, current);
            try
            {
                await (
                    job?.Phase switch
                    {
                        JobPhase.Running => RunAsync(job.Job, current.Token),
                        JobPhase.Aborting => CloseAsync(job.Job, RunState.Aborted, "Aborted on request."),
                        _ => acquisition.CountFreelyAsync(current.Token),
                    }
                );
            }
            catch (OperationCanceledException) when (current.IsCancellationRequested)
            {
                // A command has changed what there is to do.
            }
            lock (gate)
                interruption = null;
        }

        await motion.StopAsync();
        if (active is { Phase: JobPhase.Aborting } aborted)
            await CloseAsync(aborted.Job, RunState.Aborted, "Aborted on request.");
        else if (active is { Phase: not JobPhase.Faulted } open)
            await CloseAsync(open.Job, RunState.Interrupted, "The program was stopped.");
    }

    private async Task RunAsync(IJob job, CancellationToken cancellation)
    {
        try
        {
            await job.RunAsync(cancellation);
            await job.CloseAsync(RunState.Completed, null);
            lock (gate)
                Become(null);
        }
        catch (Exception fault) when (fault is not OperationCanceledException || !cancellation.IsCancellationRequested)
        {
            log.LogError(
                fault is BenchFaultException or InputException ? null : fault,
                "{Job} stopped: {Fault}",
                job.Name,
                fault.Message
            );
            await CloseAsync(job, RunState.Faulted, fault.Message);
        }
    }

    private async Task CloseAsync(IJob job, RunState state, string reason)
    {
        try
        {
            await job.CloseAsync(state, reason);
        }
        catch (BenchFaultException fault)
        {
            log.LogError("The end of {Job} could not be recorded: {Fault}", job.Name, fault.Message);
        }
        lock (gate)
        {
            if (state != RunState.Faulted || !job.CanWait)
                Become(null);
            else if (active is { Phase: not JobPhase.Aborting })
                Become(new ActiveJob(job, JobPhase.Faulted, reason));
        }
    }

    private void PauseAny()
    {
        if (active is { Phase: JobPhase.Running })
            Become(active with { Phase = active.Job.CanWait ? JobPhase.Paused : JobPhase.Aborting });
    }

    private void Become(ActiveJob? job)
    {
        active = job;
        // Not Cancel(): that would run the loop's continuations on this thread, inside the lock.
        _ = interruption?.CancelAsync();
        changes.Raise();
    }

    private void RefuseIfBusy(string what)
    {
        if (active is { } busy)
        {
            string doing = busy.Phase switch
            {
                JobPhase.Paused => "is paused",
                JobPhase.Faulted => "waits after a fault",
                _ => "is running",
            };
            throw new InputException(
                $"Cannot {what} while {busy.Job.Name} {doing}. Let it finish, or abort it.",
                Refusal.Conflict
            );
        }
    }

    private void RefuseIfMoving(string what)
    {
        if (motion.IsMoving)
            throw new InputException(
                $"Cannot {what} while the stage is moving. Wait for it, or stop it.",
                Refusal.Conflict
            );
    }
}
