using System.Threading.Channels;
using ApdEdge.Instrument;
using TangoCS;

namespace ApdEdge.Tango;

/// <summary>
/// Turns the instrument's changes into Tango events: one for each sample, and conflated ones for all else.
/// </summary>
internal sealed class EventPump
{
    /// <summary>While its device runs, a map is sent at most at this rate, in cells a second.</summary>
    private const double MapCellsPerSecond = 100_000;

    private const int QueuedSamples = 20_000;
    private static readonly TimeSpan Pace = TimeSpan.FromMilliseconds(5);
    private static readonly TimeSpan HeldMapRetry = TimeSpan.FromMilliseconds(100);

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
        using Feed<Sample>.Subscription samples = feed.Subscribe(QueuedSamples);
        bool last = false;
        while (!last)
        {
            // The round that begins after closing sends the final values.
            last = closing.IsCancellationRequested;
            Task change = changes.Next;
            PushWaitingSamples(samples.Items);
            bool held = PushChanges();

            await Task.Delay(Pace, CancellationToken.None);
            TimeSpan longestWait = held ? HeldMapRetry : Timeout.InfiniteTimeSpan;
            await change.WaitAsync(longestWait, closing).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
        }
    }

    /// <summary>Only those that wait now, so that a fast detector cannot starve the other attributes.</summary>
    private void PushWaitingSamples(ChannelReader<Sample> samples)
    {
        int waiting = samples.Count;
        for (int i = 0; i < waiting; i++)
        {
            if (!samples.TryRead(out Sample? sample))
                return;
            Push(sample);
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

    /// <summary>Returns whether a map was held back.</summary>
    private bool PushChanges()
    {
        bool held = false;
        foreach (Entry entry in entries)
        {
            if (entry.Attribute.OfSample is not null)
                PushIfValueIsLost(entry);
            else if (entry.Attribute.Kind != ValueKind.Map)
                entry.Source.Push();
            else if (!TryPushMap(entry))
                held = true;
        }
        return held;
    }

    /// <summary>Samples bring such an attribute's values, but none says that there are no more.</summary>
    private static void PushIfValueIsLost(Entry entry)
    {
        if (entry.Attribute.Read().Value is null)
            entry.Source.Push(new AttributeValue(null, AttrQuality.Invalid));
    }

    /// <summary>False if the map has changed, and it is too soon to send it again.</summary>
    private static bool TryPushMap(Entry entry)
    {
        long revision = entry.Attribute.Revision!();
        if (revision == entry.Revision)
            return true;
        if (entry.Device.Status.State == DeviceState.Running && Environment.TickCount64 < entry.DueMs)
            return false;
        entry.Revision = revision;
        entry.Updates++;
        entry.Source.PushDataReady(entry.Updates);

        // Reading a map copies it, so nothing is read for nobody.
        if (entry.Source.IsWatched)
        {
            Reading reading = entry.Attribute.Read();
            entry.Source.Push(DeviceMapping.Value(entry.Attribute, reading));
            int cells = reading.Value is Array map ? map.Length : 0;
            long restMs = (long)(1000 * cells / MapCellsPerSecond);
            entry.DueMs = Environment.TickCount64 + restMs;
        }
        return true;
    }

    /// <summary>An attribute and its source of events. What can be set concerns maps only.</summary>
    private sealed record Entry(DeviceSpec Device, AttributeSpec Attribute, AttributeSource Source)
    {
        public long Revision { get; set; }

        public long DueMs { get; set; }

        public int Updates { get; set; }
    }
}
