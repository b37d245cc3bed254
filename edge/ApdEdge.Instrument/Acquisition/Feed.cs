using System.Collections.Immutable;
using System.Threading.Channels;

namespace ApdEdge.Instrument;

/// <summary>
/// Hands each item to every subscriber without waiting. One that falls too far behind loses its own oldest items.
/// </summary>
internal sealed class Feed<T>
{
    private ImmutableArray<Channel<T>> queues = [];

    public void Publish(T item)
    {
        foreach (Channel<T> queue in queues)
            queue.Writer.TryWrite(item);
    }

    public Subscription Subscribe(int capacity)
    {
        var queue = Channel.CreateBounded<T>(
            new BoundedChannelOptions(capacity) { FullMode = BoundedChannelFullMode.DropOldest }
        );
        ImmutableInterlocked.Update(ref queues, all => all.Add(queue));
        return new Subscription(this, queue);
    }

    internal sealed class Subscription(Feed<T> feed, Channel<T> queue) : IDisposable
    {
        public ChannelReader<T> Items => queue.Reader;

        public void Dispose() => ImmutableInterlocked.Update(ref feed.queues, all => all.Remove(queue));
    }
}
