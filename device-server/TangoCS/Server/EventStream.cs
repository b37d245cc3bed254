namespace TangoCS;

/// <summary>A reading, or why there is none.</summary>
internal readonly record struct ReadOutcome(AttributeValue? Reading, DevFailedException? Failure)
{
    public static ReadOutcome Of(Func<AttributeValue> read)
    {
        try
        {
            return new ReadOutcome(read(), null);
        }
        catch (DevFailedException failure)
        {
            return new ReadOutcome(null, failure);
        }
    }
}

/// <summary>
/// The events of one type from one attribute. Times are those of <see cref="Environment.TickCount64"/>.
/// </summary>
internal sealed class EventStream(byte[] topic, EventPublisher publisher)
{
    /// <summary>Clients confirm every 200 s, and never unsubscribe.</summary>
    private const long LifetimeMs = 600_000;

    private uint counter;
    private long expiresAt;

    public bool IsLive => Environment.TickCount64 < expiresAt;

    public long SentAt { get; private set; }

    public ReadOutcome Last { get; private set; }

    public void Renew() => expiresAt = Environment.TickCount64 + LifetimeMs;

    /// <summary>An array is copied, since the device may fill the same one again.</summary>
    public void Remember(ReadOutcome outcome)
    {
        if (outcome.Reading is { Value: Array array } reading)
        {
            AttributeValue copy = reading with { Value = array.Clone() };
            outcome = outcome with { Reading = copy };
        }
        Last = outcome;
        SentAt = Environment.TickCount64;
    }

    public void Send(Action<CdrWriter> write, bool isError)
    {
        counter++;
        publisher.Send(topic, EventWire.CallInfo(counter, isError), EventWire.Data(write));
    }
}
