using System.Text;

namespace TangoCS;

/// <summary>One attribute's subscriptions: which events are wanted, what was sent last, and what is due.</summary>
internal sealed class AttributeEvents(AttributeSource attribute)
{
    /// <summary>Clients confirm every 200 s, and never unsubscribe.</summary>
    private const long LifetimeMs = 600_000;

    private readonly Stream?[] streams = new Stream[Enum.GetValues<EventType>().Length];
    private long polled;

    public bool Wants(EventType type) =>
        Volatile.Read(ref streams[(int)type]) is { } stream && Environment.TickCount64 < stream.Expires;

    public void Subscribe(EventType type, string topic, EventPublisher publisher)
    {
        lock (attribute.Device.Gate)
        {
            bool wasLive = Wants(type);
            Stream stream = streams[(int)type] ??= new Stream(Encoding.Latin1.GetBytes(topic), publisher);
            stream.Expires = Environment.TickCount64 + LifetimeMs;

            // The client reads the present value itself.
            if (!wasLive)
                stream.Remember(type <= EventType.Archive ? Try(attribute.Read) : default);
        }
    }

    /// <summary>Sends what is due, and says whether anything here needs the clock.</summary>
    public bool Tick(bool polling)
    {
        long now = Environment.TickCount64;
        bool timed = false;
        if (polling && attribute.IsWatched && attribute.PollPeriod is { } period)
        {
            timed = true;
            if (now - polled >= period.TotalMilliseconds)
            {
                polled = now;
                attribute.Push();
            }
        }
        foreach (
            var (type, property) in (ReadOnlySpan<(EventType, AttributeProperty)>)
                [
                    (EventType.Periodic, AttributeProperty.EventPeriod),
                    (EventType.Archive, AttributeProperty.ArchivePeriod),
                ]
        )
        {
            if (!Wants(type) || attribute.Rules[property] is not (> 0 and var ms))
                continue;
            timed = true;
            lock (attribute.Device.Gate)
            {
                if (now - streams[(int)type]!.SentAt >= ms)
                    Send(streams[(int)type]!, Try(attribute.Read));
            }
        }
        return timed;
    }

    public void Offer(Func<AttributeValue> read, params ReadOnlySpan<EventType> types)
    {
        lock (attribute.Device.Gate)
        {
            Outcome now = Try(read);
            foreach (EventType type in types)
            {
                if (
                    Wants(type)
                    && streams[(int)type] is { Last: var last } stream
                    && (type == EventType.User || IsNews(type, last, now))
                )
                    Send(stream, now);
            }
        }
    }

    public void SendConfig() => Send(EventType.AttributeConfig, writer => ConfigCodec.Write(writer, attribute.Config));

    public void SendDataReady(int counter) => Send(EventType.DataReady, writer =>
        {
            writer.Text(attribute.Config.Name);
            writer.Write(attribute.Config.Type);
            writer.Write(counter);
        });

    private static Outcome Try(Func<AttributeValue> read)
    {
        try
        {
            return new Outcome(read(), null);
        }
        catch (DevFailedException failure)
        {
            return new Outcome(null, failure);
        }
    }

    private bool IsNews(EventType type, Outcome last, Outcome now) =>
        last.Reading is not { } before || now.Reading is not { } after
            ? last.Failure?.Message != now.Failure?.Message
            : before.Quality != after.Quality || attribute.Rules.HasMoved(type, before.Value, after.Value);

    private void Send(EventType type, Action<CdrWriter> write)
    {
        lock (attribute.Device.Gate)
        {
            if (Wants(type))
                streams[(int)type]!.Send(write, isError: false);
        }
    }

    private void Send(Stream stream, Outcome outcome)
    {
        stream.Remember(outcome);
        if (outcome.Reading is { } reading)
            stream.Send(writer => AttributeCodec.WriteReading(writer, attribute.Config, reading), isError: false);
        else
            stream.Send(writer => ErrorCodec.Write(writer, outcome.Failure!.Errors), isError: true);
    }

    private readonly record struct Outcome(AttributeValue? Reading, DevFailedException? Failure);

    private sealed class Stream(byte[] topic, EventPublisher publisher)
    {
        private uint counter;

        public long Expires { get; set; }

        public long SentAt { get; private set; }

        public Outcome Last { get; private set; }

        /// <summary>An array is copied, since the device may fill the same one again.</summary>
        public void Remember(Outcome outcome) =>
            (Last, SentAt) = (
                outcome.Reading is { Value: Array array } reading
                    ? outcome with
                    {
                        Reading = reading with { Value = array.Clone() },
                    }
                    : outcome,
                Environment.TickCount64
            );

        public void Send(Action<CdrWriter> write, bool isError) =>
            publisher.Send(topic, EventWire.CallInfo(++counter, isError), EventWire.Data(write));
    }
}
