using System.Text;

namespace TangoCS;

/// <summary>One attribute's subscriptions: which events are wanted, what was sent last, and what is due.</summary>
internal sealed class AttributeEvents(AttributeSource attribute)
{
    private readonly EventStream?[] streams = new EventStream[Enum.GetValues<EventType>().Length];
    private long polledAt;

    public bool Wants(EventType type) => LiveStream(type) is not null;

    public void Subscribe(EventType type, string topic, EventPublisher publisher)
    {
        lock (attribute.Device.Gate)
        {
            bool wasLive = Wants(type);
            streams[(int)type] ??= new EventStream(Encoding.Latin1.GetBytes(topic), publisher);
            EventStream stream = streams[(int)type]!;
            stream.Renew();
            if (wasLive)
                return;

            // Nothing is sent, since the client reads the present value itself.
            bool followsValue = type is EventType.Change or EventType.Periodic or EventType.Archive;
            stream.Remember(followsValue ? ReadOutcome.Of(attribute.Read) : default);
        }
    }

    /// <summary>Sends what is due, and says whether anything here needs the clock.</summary>
    public bool Tick(bool polling)
    {
        long now = Environment.TickCount64;
        bool needsClock = false;
        if (polling)
            needsClock |= TickPoll(now);
        needsClock |= TickPeriod(EventType.Periodic, AttributeProperty.EventPeriod, now);
        needsClock |= TickPeriod(EventType.Archive, AttributeProperty.ArchivePeriod, now);
        return needsClock;
    }

    public void Offer(Func<AttributeValue> read, params ReadOnlySpan<EventType> types)
    {
        lock (attribute.Device.Gate)
        {
            var outcome = ReadOutcome.Of(read);
            foreach (EventType type in types)
            {
                if (LiveStream(type) is { } stream && IsNews(type, stream.Last, outcome))
                    Send(stream, outcome);
            }
        }
    }

    public void SendConfig() => Send(EventType.AttributeConfig, writer => ConfigCodec.Write(writer, attribute.Config));

    public void SendDataReady(int counter)
    {
        Send(EventType.DataReady, writer =>
        {
            writer.Text(attribute.Config.Name);
            writer.Write(attribute.Config.Type);
            writer.Write(counter);
        });
    }

    private EventStream? LiveStream(EventType type)
    {
        EventStream? stream = Volatile.Read(ref streams[(int)type]);
        return stream is { IsLive: true } ? stream : null;
    }

    /// <summary>Looks for a change if that is due. Returns whether the attribute is being polled.</summary>
    private bool TickPoll(long now)
    {
        if (!attribute.IsWatched || attribute.PollPeriod is not { } period)
            return false;
        if (now - polledAt >= period.TotalMilliseconds)
        {
            polledAt = now;
            attribute.Push();
        }
        return true;
    }

    /// <summary>
    /// Sends an event if its period has passed. Returns whether such events are wanted, and have a period.
    /// </summary>
    private bool TickPeriod(EventType type, AttributeProperty period, long now)
    {
        if (LiveStream(type) is not { } stream)
            return false;
        double periodMs = attribute.Rules[period] ?? 0;
        if (periodMs <= 0)
            return false;
        lock (attribute.Device.Gate)
        {
            if (now - stream.SentAt >= periodMs)
                Send(stream, ReadOutcome.Of(attribute.Read));
        }
        return true;
    }

    private bool IsNews(EventType type, ReadOutcome last, ReadOutcome now)
    {
        if (type == EventType.User)
            return true;
        if (last.Reading is not { } before || now.Reading is not { } after)
            return last.Failure?.Message != now.Failure?.Message;
        return before.Quality != after.Quality || attribute.Rules.HasMoved(type, before.Value, after.Value);
    }

    private void Send(EventType type, Action<CdrWriter> write)
    {
        lock (attribute.Device.Gate)
            LiveStream(type)?.Send(write, isError: false);
    }

    private void Send(EventStream stream, ReadOutcome outcome)
    {
        stream.Remember(outcome);
        if (outcome.Reading is { } reading)
            stream.Send(writer => AttributeCodec.WriteReading(writer, attribute.Config, reading), isError: false);
        else
            stream.Send(writer => ErrorCodec.Write(writer, outcome.Failure!.Errors), isError: true);
    }
}
