using System.Globalization;

namespace TangoCS;

/// <summary>The commands of <c>dserver/executable/instance</c> that event clients, Jive, Astor and Starter use.</summary>
internal static class AdminDevice
{
    /// <summary>The library and IDL versions whose behaviour this server follows, the queue depth, no multicast, and ZeroMQ's version.</summary>
    private static readonly int[] Capabilities = [934, 5, 1000, 0, 0, 434];

    public static void AddServerCommands(
        TangoDevice admin,
        IReadOnlyList<TangoDevice> devices,
        Func<string, TangoDevice> find,
        Action kill
    )
    {
        admin.AddCommand(
            "QueryClass",
            () => devices.Select(device => device.ClassName).Distinct().ToArray(),
            isQuery: true
        );
        admin.AddCommand(
            "QueryDevice",
            () => devices.Select(device => $"{device.ClassName}::{device.Name}").ToArray(),
            isQuery: true
        );
        admin.AddCommand("QuerySubDevice", () => Array.Empty<string>(), isQuery: true);
        admin.AddCommand("Kill", kill);
        admin.AddCommand("DevRestart", (string name) => find(name).Initialize(), "A device's name");
        admin.AddCommand("RestartServer", () => devices.ToList().ForEach(device => device.Initialize()));

        // These devices have no wizard properties, no locks and no Tango logging, and say so.
        foreach (string name in new[] { "QueryWizardClassProperty", "QueryWizardDevProperty", "GetLoggingTarget" })
            admin.AddCommand(name, (string _) => Array.Empty<string>(), isQuery: true);
        admin.AddCommand(
            "GetLoggingLevel",
            (string[] names) => new LongStringArray(new int[names.Length], names),
            isQuery: true
        );
        admin.AddCommand(
            "DevLockStatus",
            (string name) =>
                new LongStringArray(
                    new int[6],
                    [$"Device {find(name).Name} is not locked", "Not defined", "Not defined"]
                ),
            isQuery: true
        );
        foreach (string name in new[] { "SetLoggingLevel", "LockDevice" })
            admin.AddCommand(name, void (LongStringArray _) =>
                throw new DevFailedException("API_NotSupported", $"This server does not offer {name}.")
            );
        foreach (string name in new[] { "AddLoggingTarget", "RemoveLoggingTarget" })
            admin.AddCommand(name, void (string[] _) =>
                throw new DevFailedException("API_NotSupported", $"This server does not offer {name}.")
            );
    }

    public static void AddEventCommands(
        TangoDevice admin,
        Func<string, TangoDevice> find,
        EventHub hub,
        string heartbeatEndpoint,
        string eventEndpoint
    )
    {
        admin.AddCommand(
            "ZmqEventSubscriptionChange",
            (string[] words) =>
                words switch
                {
                    ["info"] => new LongStringArray(
                        [Capabilities[0]],
                        [$"Heartbeat: {heartbeatEndpoint}", $"Event: {eventEndpoint}"]
                    ),
                    [var device, var attribute, _, var type, ..] when EventWire.Parse(type) is var parsed =>
                        new LongStringArray(
                            Capabilities,
                            [
                                heartbeatEndpoint,
                                eventEndpoint,
                                hub.Subscribe(find(device).Attribute(attribute), parsed),
                                hub.Channel,
                            ]
                        ),
                    _ => throw new DevFailedException(
                        "API_WrongNumberOfArgs",
                        "A subscription takes a device, an attribute, an action and an event type."
                    ),
                },
            "Device, attribute, action, event type and client version",
            isQuery: true
        );

        // A confirmation can reach a restarted server before any subscription, and then stands for one.
        admin.AddCommand(
            "EventConfirmSubscription",
            (string[] words) =>
            {
                if (words.Length % 3 != 0)
                    throw new DevFailedException(
                        "API_WrongNumberOfArgs",
                        "Confirmations come in threes: device, attribute and event type."
                    );
                foreach (string[] three in words.Chunk(3))
                    hub.Subscribe(find(three[0]).Attribute(three[1]), EventWire.Parse(three[2]));
            },
            "Device, attribute and event type, for each subscription",
            isQuery: true
        );
    }

    /// <summary>Polling here only looks for changes to send as events. There is no cache: every read reaches the device.</summary>
    public static void AddPollingCommands(
        TangoDevice admin,
        IReadOnlyList<TangoDevice> devices,
        Func<string, TangoDevice> find,
        EventHub hub
    )
    {
        Dictionary<AttributeSource, TimeSpan?> before = [];
        AttributeSource Named(string[] words) =>
            words is [var device, var kind, var name] && kind.Equals("attribute", StringComparison.OrdinalIgnoreCase)
                ? find(device).Attribute(name)
                : throw new DevFailedException(
                    "API_NotSupported",
                    "Polling takes a device, the word attribute, and the attribute's name."
                );

        foreach (string name in new[] { "AddObjPolling", "UpdObjPollingPeriod" })
        {
            admin.AddCommand(name, (LongStringArray request) =>
            {
                AttributeSource attribute = Named(request.Strings);
                TimeSpan period = request.Numbers is [>= 10 and var ms]
                    ? TimeSpan.FromMilliseconds(ms)
                    : throw new DevFailedException("API_NotSupported", "The polling period must be at least 10 ms.");
                before.TryAdd(attribute, attribute.PollPeriod);

                // An attribute that pushes its own events gains nothing, and a poll could overtake them.
                attribute.PollPeriod = before[attribute] is null ? null : period;
                hub.Wake();
            });
        }
        admin.AddCommand("RemObjPolling", (string[] words) =>
        {
            AttributeSource attribute = Named(words);
            attribute.PollPeriod = before.Remove(attribute, out TimeSpan? period)
                ? period
                : throw new DevFailedException("API_PollObjNotFound", $"{attribute.Config.Name} is not polled.");
        });
        admin.AddCommand(
            "PolledDevice",
            () =>
                devices
                    .Where(device => before.Keys.Any(attribute => attribute.Device == device))
                    .Select(device => device.Name)
                    .ToArray(),
            isQuery: true
        );
        admin.AddCommand(
            "DevPollStatus",
            (string name) =>
                find(name)
                    .Attributes.Where(before.ContainsKey)
                    .Select(attribute =>
                        string.Create(
                            CultureInfo.InvariantCulture,
                            $"Polled attribute name = {attribute.Config.Name}\nPolling period (mS) = {attribute.PollPeriod?.TotalMilliseconds ?? 0}\nPolling ring buffer depth = 0"
                        )
                    )
                    .ToArray(),
            isQuery: true
        );
        admin.AddCommand("StopPolling", () =>
        {
            hub.Polling = false;
        });
        admin.AddCommand("StartPolling", () =>
        {
            hub.Polling = true;
            hub.Wake();
        });
    }
}
