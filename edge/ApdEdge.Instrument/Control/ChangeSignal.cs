namespace ApdEdge.Instrument;

/// <summary>
/// Says that some attribute may have changed. Raising it never waits, and a slow watcher sees many changes as one.
/// </summary>
internal sealed class ChangeSignal
{
    private TaskCompletionSource? next;

    /// <summary>Completes at the next change. Take it before reading what it guards.</summary>
    public Task Next
    {
        get
        {
            if (Volatile.Read(ref next) is { } waiting)
                return waiting.Task;
            var fresh = new TaskCompletionSource(TaskCreationOptions.RunContinuationsAsynchronously);
            return (Interlocked.CompareExchange(ref next, fresh, null) ?? fresh).Task;
        }
    }

    public void Raise() => Interlocked.Exchange(ref next, null)?.SetResult();

    public async Task UntilAsync(Func<bool> condition, CancellationToken cancellation)
    {
        while (true)
        {
            Task change = Next;
            if (condition())
                return;
            await change.WaitAsync(cancellation);
        }
    }
}
