using System.Threading.Channels;
using ApdEdge.Instrument;
using Microsoft.Extensions.Logging;
using MQTTnet;
using MQTTnet.Protocol;

namespace ApdEdge.Mqtt;

/// <summary>Keeps the bench connected to a broker, its own or a site's, for as long as the program runs.</summary>
internal sealed class MqttInterface(
    MqttOptions options,
    Catalogue catalogue,
    Acquisition acquisition,
    IJournal journal,
    ChangeSignal changes,
    ILogger<MqttInterface> log
) : IControlInterface
{
    /// <summary>Values are conflated to this pace. Samples and points are not.</summary>
    private static readonly TimeSpan Pace = TimeSpan.FromMilliseconds(50);

    private readonly Homie homie = new(options.DeviceId, catalogue);
    private readonly CancellationTokenSource closing = new();
    private readonly CancellationTokenSource abandoning = new();
    private readonly TaskCompletionSource firstAttempt = new(TaskCreationOptions.RunContinuationsAsynchronously);
    private EmbeddedBroker? broker;
    private PointOutbox? outbox;
    private Task running = Task.CompletedTask;
    private string? lastFailure;

    private string ClientId => $"apd-edge-{options.DeviceId}";

    public async Task<string> OpenAsync()
    {
        if (options.Broker is null)
            broker = await EmbeddedBroker.StartAsync(options, ClientId, homie.Root, log);
        Uri target = options.Broker ?? broker!.OwnAddress;
        string address = broker is not null
            ? $"{(options.Certificates is null ? "mqtt" : "mqtts")}://{broker.EndPoint}"
            : BrokerClient.Plain(target);
        outbox = new PointOutbox(journal, broker is null ? $"{address}/{options.DeviceId}" : null);
        outbox.SaveBookmark();
        running = Task.Run(() => StayConnectedAsync(target, address));
        await Task.WhenAny(firstAttempt.Task, Task.Delay(TimeSpan.FromSeconds(3)));
        return address;
    }

    public async ValueTask DisposeAsync()
    {
        await closing.CancelAsync();
        for (long before = -1; !running.IsCompleted && outbox!.Sent != before; )
        {
            before = outbox.Sent;
            await Task.WhenAny(running, Task.Delay(TimeSpan.FromSeconds(3)));
        }
        await abandoning.CancelAsync();
        await running;
        if (outbox?.Sent < journal.LastSequence && broker is null)
            log.LogWarning(
                "MQTT: {Count} points have not reached the broker. They are sent at the next start.",
                journal.LastSequence - outbox.Sent
            );
        if (broker is not null)
            await broker.DisposeAsync();
    }

    private async Task StayConnectedAsync(Uri target, string address)
    {
        for (int failures = 0; ; failures++)
        {
            // The attempt that begins after closing is the last chance for unsent points.
            bool last = closing.IsCancellationRequested;
            try
            {
                await ServeAsync(target, address, () => failures = 0);
                return;
            }
            catch (Exception error)
            {
                string cause = BrokerClient.Cause(error);
                if (lastFailure is null && !abandoning.IsCancellationRequested)
                    log.LogWarning(
                        "MQTT: no connection to {Broker}: {Cause}. Points are kept, and sent when it is back.",
                        address,
                        cause
                    );
                lastFailure = cause;
                firstAttempt.TrySetResult();
            }
            if (last)
                return;
            await Task.Delay(Math.Min(5000, 250 << Math.Min(failures, 5)), closing.Token)
                .ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
        }
    }

    private async Task ServeAsync(Uri target, string address, Action connected)
    {
        using var broken = CancellationTokenSource.CreateLinkedTokenSource(abandoning.Token);
        using IMqttClient client = new MqttClientFactory().CreateMqttClient();
        var commands = new HomieCommands(homie, catalogue, options, log);
        var answers = Channel.CreateBounded<MqttApplicationMessage>(
            new BoundedChannelOptions(1000) { FullMode = BoundedChannelFullMode.DropOldest }
        );
        var lost = new TaskCompletionSource(TaskCreationOptions.RunContinuationsAsynchronously);
        client.ApplicationMessageReceivedAsync += received =>
        {
            if (commands.Handle(received.ApplicationMessage) is { } answer)
                answers.Writer.TryWrite(answer);
            changes.Raise();
            return Task.CompletedTask;
        };
        client.DisconnectedAsync += _ => Task.FromResult(lost.TrySetResult());

        broken.CancelAfter(TimeSpan.FromSeconds(10));
        await BrokerClient.ConnectAsync(
            client,
            BrokerClient
                .Options(target, options)
                .WithClientId(ClientId)
                .WithWillTopic(homie.StateTopic)
                .WithWillPayload("lost")
                .WithWillRetain()
                .WithWillQualityOfServiceLevel(MqttQualityOfServiceLevel.AtLeastOnce)
                .Build(),
            broken.Token
        );
        broken.CancelAfter(Timeout.InfiniteTimeSpan);

        var session = new HomieSession(client, homie, catalogue, journal, outbox!, broken.Token);
        using Feed<Sample>.Subscription samples = acquisition.Samples.Subscribe(10_000);
        await session.AnnounceAsync(commands.Subscription);
        if (lastFailure is not null)
            log.LogInformation("MQTT: connected to {Broker}.", address);
        lastFailure = null;
        connected();
        firstAttempt.TrySetResult();

        using var ending = CancellationTokenSource.CreateLinkedTokenSource(closing.Token, broken.Token);
        Task streaming = session.PublishSamplesAsync(samples.Items, ending.Token);
        try
        {
            await PublishUntilClosedAsync(
                client,
                session,
                answers.Reader,
                Task.WhenAny(streaming, lost.Task),
                broken.Token
            );
        }
        finally
        {
            await ending.CancelAsync();
            outbox!.SaveBookmark();
        }
        await streaming.ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
        await session.SetStateAsync("disconnected");
        await client.DisconnectAsync(cancellationToken: broken.Token);
    }

    private async Task PublishUntilClosedAsync(
        IMqttClient client,
        HomieSession session,
        ChannelReader<MqttApplicationMessage> answers,
        Task ended,
        CancellationToken broken
    )
    {
        for (long nextSave = 0; ; )
        {
            bool last = closing.IsCancellationRequested;
            Task change = changes.Next;

            // An answer follows the values that its command changed.
            List<MqttApplicationMessage> due = [];
            while (answers.TryRead(out MqttApplicationMessage? answer))
                due.Add(answer);
            bool held = await session.PublishChangesAsync();
            foreach (MqttApplicationMessage answer in due)
                await client.PublishAsync(answer, broken).WaitAsync(TimeSpan.FromSeconds(10), broken);
            if (last)
                return;
            if (Environment.TickCount64 >= nextSave)
            {
                outbox!.SaveBookmark();
                nextSave = Environment.TickCount64 + 10_000;
            }

            await Task.Delay(Pace, broken);
            if (!held)
                await Task.WhenAny(change, ended);
            if (ended.IsCompleted && !closing.IsCancellationRequested)
                throw new IOException("the connection was lost");
        }
    }
}
