using System.Text;

namespace TangoCS;

/// <summary>
/// A server's events: it names the topics, takes subscriptions, and runs the clock for heartbeats and timed events.
/// </summary>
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
    private const int HeartbeatMs = 4000;
    private const int TickMs = 10;

    private readonly SemaphoreSlim wake = new(0);
    private volatile bool disposed;

    public string Channel { get; } = $"{prefix}{adminName}{suffix}".ToLowerInvariant();

    public bool Polling { get; set; } = true;

    /// <summary>Returns the topic, which clients use exactly as given.</summary>
    public string Subscribe(AttributeSource attribute, EventType type)
    {
        string name = $"{attribute.Device.Name}/{attribute.Config.Name}";
        string topic = $"{prefix}{name}{suffix}{EventWire.TopicSuffix(type)}".ToLowerInvariant();
        events.Open();
        attribute.Events.Subscribe(type, topic, events);
        Wake();
        return topic;
    }

    public void Wake()
    {
        if (wake.CurrentCount == 0)
            wake.Release();
    }

    public void Start() => BackgroundThread.Start("Tango events", RunClock);

    public void Dispose()
    {
        disposed = true;
        Wake();
    }

    private void RunClock()
    {
        byte[] heartbeatTopic = Encoding.Latin1.GetBytes(Channel + ".heartbeat");
        AttributeSource[] attributes = [.. devices.SelectMany(device => device.Attributes)];
        long heartbeatDue = 0;
        while (!disposed)
        {
            if (Environment.TickCount64 >= heartbeatDue)
            {
                heartbeatDue = Environment.TickCount64 + HeartbeatMs;
                heartbeats.Send(heartbeatTopic, EventWire.CallInfo(0, isError: false), data: null);
                events.Attend();
            }

            bool needsClock = false;
            foreach (AttributeSource attribute in attributes)
                needsClock |= attribute.Events.Tick(Polling);
            int untilHeartbeatMs = (int)Math.Max(0, heartbeatDue - Environment.TickCount64);
            wake.Wait(needsClock ? TickMs : untilHeartbeatMs);
        }
    }
}
