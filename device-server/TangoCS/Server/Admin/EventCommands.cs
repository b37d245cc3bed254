namespace TangoCS;

/// <summary>The commands of <c>dserver/executable/instance</c> with which clients subscribe to events.</summary>
internal sealed class EventCommands(
    DeviceDirectory directory,
    EventHub hub,
    string heartbeatEndpoint,
    string eventEndpoint
)
{
    /// <summary>The library whose behaviour this server follows: 9.3.4.</summary>
    private const int LibraryVersion = 934;
    private const int QueueDepth = 1000;
    private const int MulticastRate = 0;
    private const int MulticastInterval = 0;
    private const int ZeroMqVersion = 434;
    private const int WordsPerConfirmation = 3;

    private static readonly int[] Capabilities =
    [
        LibraryVersion,
        Idl.Version,
        QueueDepth,
        MulticastRate,
        MulticastInterval,
        ZeroMqVersion,
    ];

    public void AddTo(TangoDevice admin)
    {
        admin.AddCommand(
            "ZmqEventSubscriptionChange",
            ChangeSubscription,
            "Device, attribute, action, event type and client version",
            isQuery: true
        );
        admin.AddCommand(
            "EventConfirmSubscription",
            ConfirmSubscriptions,
            "Device, attribute and event type, for each subscription",
            isQuery: true
        );
    }

    private LongStringArray ChangeSubscription(string[] words)
    {
        if (words is ["info"])
            return new LongStringArray(
                [LibraryVersion],
                [$"Heartbeat: {heartbeatEndpoint}", $"Event: {eventEndpoint}"]
            );
        if (words is not [var device, var attribute, _, var eventName, ..])
        {
            throw new DevFailedException(
                "API_WrongNumberOfArgs",
                "A subscription takes a device, an attribute, an action and an event type."
            );
        }

        EventType type = EventWire.Parse(eventName);
        string topic = hub.Subscribe(directory.Find(device).Attribute(attribute), type);
        return new LongStringArray(Capabilities, [heartbeatEndpoint, eventEndpoint, topic, hub.Channel]);
    }

    /// <summary>A confirmation can reach a restarted server before any subscription, and then stands for one.</summary>
    private void ConfirmSubscriptions(string[] words)
    {
        if (words.Length % WordsPerConfirmation != 0)
        {
            throw new DevFailedException(
                "API_WrongNumberOfArgs",
                "Confirmations come in threes: device, attribute and event type."
            );
        }
        foreach (string[] confirmation in words.Chunk(WordsPerConfirmation))
        {
            TangoDevice device = directory.Find(confirmation[0]);
            AttributeSource attribute = device.Attribute(confirmation[1]);
            EventType type = EventWire.Parse(confirmation[2]);
            hub.Subscribe(attribute, type);
        }
    }
}
