using System.Diagnostics;
using System.Threading.Channels;
using ApdEdge.Instrument;
using ApdEdge.Wire;
using MQTTnet;
using MQTTnet.Protocol;

namespace ApdEdge.Mqtt;

/// <summary>What is published during one connection. A new one publishes everything again, since the broker may have lost it.</summary>
internal sealed class HomieSession(
    IMqttClient client,
    Homie homie,
    Catalogue catalogue,
    IJournal journal,
    PointOutbox outbox,
    CancellationToken broken
)
{
    /// <summary>A map is sent at most at this rate, in cells a second.</summary>
    private const double MapCellsPerSecond = 20_000;

    /// <summary>Larger maps are left out: their JSON would pass what brokers take, and <c>scan/point</c> has the same values.</summary>
    private const int MaxMapCells = 300_000;

    private static readonly TimeSpan Timeout = TimeSpan.FromSeconds(10);

    private readonly Dictionary<AttributeSpec, (object? Value, long Time)> published = new(
        ReferenceEqualityComparer.Instance
    );

    public async Task AnnounceAsync(MqttClientSubscribeOptions commands)
    {
        await SetStateAsync("init");
        await SendAsync($"{homie.Root}/$description", homie.Description(), retain: true);
        MqttClientSubscribeResult result = await client.SubscribeAsync(commands, broken).WaitAsync(Timeout, broken);
        if (result.Items.Any(item => item.ResultCode > MqttClientSubscribeResultCode.GrantedQoS2))
            throw new IOException("the broker does not let this user subscribe to the set topics");
        await PublishValuesAsync([.. catalogue.Devices.Select(device => device.Status)], final: true);
        await SetStateAsync("ready");
    }

    public Task SetStateAsync(string state) => SendAsync(homie.StateTopic, Homie.Payload(state), retain: true);

    /// <summary>States are read first and sent last: whoever sees a scan end has all its points and maps. Returns whether a map was held back.</summary>
    public async Task<bool> PublishChangesAsync()
    {
        DeviceStatus[] states = [.. catalogue.Devices.Select(device => device.Status)];
        await outbox.SendAsync(journal.LastSequence, point =>
            SendAsync($"{homie.Root}/scan/point", point, retain: false)
        );
        return await PublishValuesAsync(states, final: false);
    }

    public async Task PublishSamplesAsync(ChannelReader<Sample> samples, CancellationToken until)
    {
        string topic = $"{homie.Root}/apd/sample";
        await foreach (Sample sample in samples.ReadAllAsync(until))
            await client.PublishAsync(
                new MqttApplicationMessage { Topic = topic, PayloadSegment = RecordJson.Of(sample) },
                broken
            );
    }

    private async Task<bool> PublishValuesAsync(DeviceStatus[] states, bool final)
    {
        bool held = false;
        List<Task> sending = [];
        foreach (var (device, status) in catalogue.Devices.Zip(states))
        {
            foreach (AttributeSpec attribute in device.Attributes)
            {
                bool known = published.TryGetValue(attribute, out var last);
                if (
                    !final
                    && status.State == DeviceState.Running
                    && last.Value is double[,] map
                    && Stopwatch.GetElapsedTime(last.Time).TotalSeconds < map.Length / MapCellsPerSecond
                )
                {
                    held = true;
                    continue;
                }
                object? value =
                    attribute.Kind == ValueKind.State ? status.State
                    : attribute.Name == "Status" ? status.Text
                    : attribute.Read().Value;
                if (known && Equals(value, last.Value))
                    continue;
                published[attribute] = (value, Stopwatch.GetTimestamp());
                sending.Add(
                    SendAsync(
                        homie.Topic(device, attribute),
                        Homie.Payload(value is double[,] { Length: > MaxMapCells } ? null : value),
                        retain: true
                    )
                );

                // Mosquitto takes 20 unacknowledged messages.
                if (sending.Count == 16)
                {
                    await Task.WhenAll(sending);
                    sending.Clear();
                }
            }
        }
        await Task.WhenAll(sending);
        return held;
    }

    private async Task SendAsync(string topic, byte[] payload, bool retain)
    {
        var message = new MqttApplicationMessage
        {
            Topic = topic,
            PayloadSegment = payload,
            Retain = retain,
            QualityOfServiceLevel = MqttQualityOfServiceLevel.AtLeastOnce,
        };
        using var patience = CancellationTokenSource.CreateLinkedTokenSource(broken);
        patience.CancelAfter(Timeout);
        MqttClientPublishResult result = await client.PublishAsync(message, patience.Token);
        if (!result.IsSuccess)
            throw new IOException($"the broker refused {topic}: {result.ReasonCode}");
    }
}
