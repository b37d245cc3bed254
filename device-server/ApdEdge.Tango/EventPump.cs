using ApdEdge.Instrument;
using TangoCS;

namespace ApdEdge.Tango;

/// <summary>Turns the instrument's changes into Tango events: one for each sample, and conflated ones for all else.</summary>
internal sealed class EventPump
{
    /// <summary>While its device runs, a map is sent at most at this rate, in cells a second.</summary>
    private const double MapCellsPerSecond = 100_000;

    private readonly List<Entry> entries = [];
    private readonly Entry[] sampled;

    public EventPump(IEnumerable<(DeviceSpec Spec, TangoDevice Device)> devices)
    {
        foreach (var (spec, device) in devices)
        {
            foreach (AttributeSpec attribute in spec.Attributes)
            {
                AttributeSource source = device.Attributes.Single(candidate => candidate.Config.Name == attribute.Name);
                source.PollPeriod = null;
                entries.Add(new Entry(spec, attribute, source));
            }
        }
        sampled = [.. entries.Where(entry => entry.Attribute.OfSample is not null)];
    }

    public async Task RunAsync(Feed<Sample> feed, ChangeSignal changes, CancellationToken closing)
    {
        using Feed<Sample>.Subscription samples = feed.Subscribe(20_000);
        for (bool last = false; !last; )
        {
            last = closing.IsCancellationRequested;
            Task change = changes.Next;
            for (int waiting = samples.Items.Count; waiting > 0 && samples.Items.TryRead(out Sample? sample); waiting--)
                Push(sample);
            bool held = false;
            foreach (
                Entry entry in entries.Where(entry =>
                    entry.Attribute.OfSample is null || entry.Attribute.Read().Value is null
                )
            )
                held |= !TryPush(entry);

            await Task.Delay(5, CancellationToken.None);
            await change
                .WaitAsync(held ? TimeSpan.FromMilliseconds(100) : Timeout.InfiniteTimeSpan, closing)
                .ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
        }
    }

    private void Push(Sample sample)
    {
        foreach (var (_, attribute, source) in sampled)
        {
            if (source.IsWatched)
                source.Push(DeviceMapping.Value(attribute, attribute.OfSample!(sample)));
            source.PushDataReady(unchecked((int)sample.Sequence));
        }
    }

    private static bool TryPush(Entry entry)
    {
        if (entry.Attribute.OfSample is not null)
        {
            entry.Source.Push(new AttributeValue(null, AttrQuality.Invalid));
            return true;
        }
        if (entry.Attribute.Kind != ValueKind.Map)
        {
            entry.Source.Push();
            return true;
        }

        // Reading a map copies it, so nothing is read for nobody.
        if (entry.Attribute.Revision!() is var revision && revision == entry.Revision)
            return true;
        if (entry.Device.Status.State == DeviceState.Running && Environment.TickCount64 < entry.Due)
            return false;
        entry.Revision = revision;
        entry.Source.PushDataReady(++entry.Updates);
        if (entry.Source.IsWatched && entry.Attribute.Read() is var reading)
        {
            entry.Source.Push(DeviceMapping.Value(entry.Attribute, reading));
            entry.Due =
                Environment.TickCount64 + (long)(1000 * ((reading.Value as Array)?.Length ?? 0) / MapCellsPerSecond);
        }
        return true;
    }

    private sealed record Entry(DeviceSpec Device, AttributeSpec Attribute, AttributeSource Source)
    {
        public long Revision { get; set; }

        public long Due { get; set; }

        public int Updates { get; set; }
    }
}
