using System.Globalization;

namespace TangoCS;

/// <summary>
/// The polling commands of <c>dserver/executable/instance</c>. Polling here only looks for changes to send as events.
/// There is no cache: every read reaches the device.
/// </summary>
internal sealed class PollingCommands(DeviceDirectory directory, EventHub hub)
{
    private const int ShortestPeriodMs = 10;

    /// <summary>The attributes that clients have asked to poll, each with the period that its device gave it.</summary>
    private readonly Dictionary<AttributeSource, TimeSpan?> ownPeriods = [];

    public void AddTo(TangoDevice admin)
    {
        admin.AddCommand("AddObjPolling", SetPeriod);
        admin.AddCommand("UpdObjPollingPeriod", SetPeriod);
        admin.AddCommand("RemObjPolling", RestorePeriod);
        admin.AddCommand("PolledDevice", PolledDevices, isQuery: true);
        admin.AddCommand("DevPollStatus", PollStatus, isQuery: true);
        admin.AddCommand("StopPolling", Stop);
        admin.AddCommand("StartPolling", Start);
    }

    private static string StatusOf(AttributeSource attribute)
    {
        double periodMs = attribute.PollPeriod?.TotalMilliseconds ?? 0;
        return string.Join(
            '\n',
            $"Polled attribute name = {attribute.Config.Name}",
            $"Polling period (mS) = {periodMs.ToString(CultureInfo.InvariantCulture)}",
            "Polling ring buffer depth = 0"
        );
    }

    private void SetPeriod(LongStringArray request)
    {
        AttributeSource attribute = Named(request.Strings);
        if (request.Numbers is not [int periodMs] || periodMs < ShortestPeriodMs)
            throw new DevFailedException(
                "API_NotSupported",
                $"The polling period must be at least {ShortestPeriodMs} ms."
            );
        ownPeriods.TryAdd(attribute, attribute.PollPeriod);

        // An attribute that pushes its own events gains nothing, and a poll could overtake them.
        bool pushes = ownPeriods[attribute] is null;
        attribute.PollPeriod = pushes ? null : TimeSpan.FromMilliseconds(periodMs);
        hub.Wake();
    }

    private void RestorePeriod(string[] words)
    {
        AttributeSource attribute = Named(words);
        if (!ownPeriods.Remove(attribute, out TimeSpan? period))
            throw new DevFailedException("API_PollObjNotFound", $"{attribute.Config.Name} is not polled.");
        attribute.PollPeriod = period;
    }

    private string[] PolledDevices() => [.. directory.Served.Where(IsPolled).Select(device => device.Name)];

    private bool IsPolled(TangoDevice device) => ownPeriods.Keys.Any(attribute => attribute.Device == device);

    private string[] PollStatus(string name)
    {
        TangoDevice device = directory.Find(name);
        return [.. device.Attributes.Where(ownPeriods.ContainsKey).Select(StatusOf)];
    }

    private void Stop() => hub.Polling = false;

    private void Start()
    {
        hub.Polling = true;
        hub.Wake();
    }

    private AttributeSource Named(string[] words)
    {
        if (words is [var device, var kind, var name] && kind.Equals("attribute", StringComparison.OrdinalIgnoreCase))
            return directory.Find(device).Attribute(name);
        throw new DevFailedException(
            "API_NotSupported",
            "Polling takes a device, the word attribute, and the attribute's name."
        );
    }
}
