using System.Text;

namespace TangoCS;

/// <summary>A server's events: it names the topics, takes subscriptions, and runs the clock for heartbeats and timed events.</summary>
/// <param name="devices">The server's devices.</param>
/// <param name="adminName">Names the heartbeat's channel.</param>
/// <param name="prefix">The <c>tango://host:port/</c> of the database or, without one, of the server.</param>
/// <param name="suffix">Without a database, <c>#dbase=no</c>.</param>
/// <param name="events">Carries the events.</param>
/// <param name="heartbeats">Carries the heartbeats.</param>
internal sealed class EventHub(
    IEnumerable<TangoDevice> devices,
    string adminName,
    string prefix,
    string suffix,
    EventPublisher events,
    EventPublisher heartbeats
) : IDisposable
{
    private const int HeartbeatMs = 4000,
        TickMs = 10;

    private readonly SemaphoreSlim wake = new(0);
    private volatile bool disposed;

    public string Channel { get; } = $"{prefix}{adminName}{suffix}".ToLowerInvariant();

    public bool Polling { get; set; } = true;

    /// <summary>Returns the topic, which clients use exactly as given.</summary>
    public string Subscribe(AttributeSource attribute, EventType type)
    {
        string topic =
            $"{prefix}{attribute.Device.Name}/{attribute.Config.Name}{suffix}{EventWire.TopicSuffix(type)}".ToLowerInvariant();
        events.Attend(create: true);
        attribute.Events.Subscribe(type, topic, events);
        Wake();
        return topic;
    }

    public void Wake()
    {
        if (wake.CurrentCount == 0)
            wake.Release();
    }

    public void Start() => Acceptor.Spawn("Tango events", () =>
        {
            byte[] topic = Encoding.Latin1.GetBytes(Channel + ".heartbeat");
            AttributeSource[] attributes = [.. devices.SelectMany(device => device.Attributes)];
            for (long due = 0; !disposed; )
            {
                if (Environment.TickCount64 >= due)
                {
                    due = Environment.TickCount64 + HeartbeatMs;
                    heartbeats.Send(topic, EventWire.CallInfo(0, isError: false), null);
                    events.Attend(create: false);
                }
                bool timed = false;
                foreach (AttributeSource attribute in attributes)
                    timed |= attribute.Events.Tick(Polling);
                wake.Wait(timed ? TickMs : (int)Math.Max(0, due - Environment.TickCount64));
            }
        });

    public void Dispose()
    {
        disposed = true;
        Wake();
    }
}
