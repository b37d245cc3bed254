using System.Runtime.CompilerServices;
using System.Text;
using System.Threading.Channels;
using NetMQ;
using NetMQ.Sockets;

namespace TangoCS;

/// <summary>
/// One subscription, on a thread and a socket of its own, so that each restores itself whatever the others do.
/// </summary>
internal sealed class Subscription(
    DeviceProxy device,
    string attribute,
    EventType type,
    ChannelWriter<TangoEvent> events,
    CancellationToken ending
)
{
    private const int PingMs = 2000;
    private const int ConfirmMs = 200_000;
    private const int HeartbeatMs = 20_000;
    private const int RetryMs = 1000;
    private const int QueuedEvents = 1000;

    /// <summary>The time that a subscription gets to reach the server.</summary>
    private static readonly TimeSpan SettleTime = TimeSpan.FromMilliseconds(100);

    /// <summary>The longest wait for a message, before the clock and the cancellation are looked at.</summary>
    private static readonly TimeSpan ReceiveTime = TimeSpan.FromMilliseconds(100);

    private bool everSubscribed;
    private bool failing;

    public static async IAsyncEnumerable<TangoEvent> RunAsync(
        DeviceProxy device,
        string attribute,
        EventType type,
        [EnumeratorCancellation] CancellationToken cancellation
    )
    {
        // A reader that falls behind fills this queue, then ZeroMQ's, and is then told of the gap.
        var queue = Channel.CreateBounded<TangoEvent>(QueuedEvents);
        using var ending = new CancellationTokenSource();
        var subscription = new Subscription(device, attribute, type, queue.Writer, ending.Token);
        Task receiving = Task.Factory.StartNew(
            subscription.Run,
            CancellationToken.None,
            TaskCreationOptions.LongRunning,
            TaskScheduler.Default
        );
        try
        {
            await foreach (TangoEvent item in queue.Reader.ReadAllAsync(cancellation).ConfigureAwait(false))
                yield return item;
        }
        finally
        {
            await ending.CancelAsync().ConfigureAwait(false);
            await receiving.ConfigureAwait(false);
        }
    }

    private static T Wait<T>(Task<T> task) => task.GetAwaiter().GetResult();

    private static void Wait(Task task) => task.GetAwaiter().GetResult();

    private static bool IsInterruption(Exception error) =>
        error is DevFailedException or InvalidDataException or NetMQException;

    private void Run()
    {
        try
        {
            do
            {
                Attempt();
            } while (!ending.WaitHandle.WaitOne(RetryMs));
        }
        catch (Exception error)
        {
            events.TryComplete(error);
        }
    }

    /// <summary>
    /// The first attempt's failure ends the subscription. Later ones are reported, once for each outage.
    /// </summary>
    private void Attempt()
    {
        try
        {
            Receive();
        }
        catch (Exception error) when (everSubscribed && IsInterruption(error))
        {
            if (!failing)
            {
                string description = $"The events of {device.Name} have stopped, and will be restored. {error.Message}";
                Fail("API_EventTimeout", description);
            }
            failing = true;
        }
    }

    private void Receive()
    {
        using DeviceProxy admin = OpenAdmin();
        object? reply = AskForEvents(admin);
        if (reply is not LongStringArray { Strings: [var heartbeats, var data, .., var topic, var channel] })
        {
            throw new DevFailedException(
                "API_NotSupported",
                $"The events of {device.Name} need a server of Tango 9.3 or later."
            );
        }

        using var socket = new SubscriberSocket();
        socket.Options.Linger = TimeSpan.Zero;
        socket.Connect(heartbeats);
        socket.Connect(data);
        socket.Subscribe(topic);
        socket.Subscribe($"{channel}.heartbeat");

        // Without a database, the stock 9.3 server leaves the suffix off the channel that it names.
        socket.Subscribe($"{channel}{TangoAddress.NoDatabase}.heartbeat");

        // ZeroMQ does not say when a subscription has arrived. The first reading must come after it, or a change could
        // fall between.
        socket.Poll(PollEvents.PollIn, SettleTime);
        DeliverPresent();
        everSubscribed = true;
        failing = false;
        Listen(socket, Encoding.Latin1.GetBytes(topic), admin);
    }

    private DeviceProxy OpenAdmin()
    {
        string adminName = Wait(device.AdminNameAsync(ending));
        TangoAddress address = device.Address with { Device = adminName.Split('#')[0] };
        return new DeviceProxy(address.ToString()) { Timeout = device.Timeout };
    }

    /// <summary>Subscribes, or confirms the subscription. Returns the server's reply.</summary>
    private object? AskForEvents(DeviceProxy admin)
    {
        string[] request =
        [
            device.Name,
            attribute.ToLowerInvariant(),
            "subscribe",
            EventWire.Name(type),
            Idl.VersionText,
        ];
        return Wait(admin.CommandAsync("ZmqEventSubscriptionChange", request, ending));
    }

    private void Listen(SubscriberSocket socket, byte[] topic, DeviceProxy admin)
    {
        long heardAt = Environment.TickCount64;
        long pingedAt = heardAt;
        long confirmedAt = heardAt;
        uint lastCounter = 0;
        int connections = admin.Connections;
        List<byte[]> frames = [];
        while (!ending.IsCancellationRequested)
        {
            long now = Environment.TickCount64;
            if (socket.TryReceiveMultipartBytes(ReceiveTime, ref frames!))
            {
                heardAt = now;
                if (frames is [var name, var order, var info, var body] && name.SequenceEqual(topic))
                {
                    var (counter, received) = EventWire.Decode(type, order, info, body);
                    DeliverCounted(received, counter, lastCounter);
                    lastCounter = counter;
                }
            }
            else if (now - heardAt > HeartbeatMs)
            {
                throw new DevFailedException(
                    "API_EventTimeout",
                    "No heartbeat arrives; a firewall may close the event ports."
                );
            }

            if (now - pingedAt <= PingMs)
                continue;
            pingedAt = now;
            if (now - confirmedAt > ConfirmMs)
            {
                AskForEvents(admin);
                confirmedAt = now;
            }
            else
            {
                Wait(admin.PingAsync(ending));
            }

            // A server that restarts on the same ports sends heartbeats again, but has forgotten the subscription.
            if (admin.Connections != connections)
                throw new DevFailedException("API_CommunicationFailed", "The server has restarted.");
        }
    }

    /// <summary>Stock servers repeat an event for a new subscriber, and count nothing without a database.</summary>
    private void DeliverCounted(TangoEvent received, uint counter, uint lastCounter)
    {
        bool isCounting = lastCounter != 0;
        if (isCounting && counter == lastCounter)
            return;
        if (isCounting && counter > lastCounter + 1)
        {
            uint missed = counter - lastCounter - 1;
            Fail(
                "API_MissedEvents",
                FormattableString.Invariant($"{missed} events of {device.Name}/{attribute} were missed.")
            );
        }
        Deliver(received);
    }

    private void DeliverPresent()
    {
        try
        {
            if (type == EventType.AttributeConfig)
                Deliver(new TangoEvent { Config = Wait(device.GetConfigAsync(attribute, ending)) });
            else if (type != EventType.DataReady)
                Deliver(new TangoEvent { Reading = Wait(device.ReadAsync(attribute, ending)) });
        }
        catch (DevFailedException failure)
        {
            Deliver(new TangoEvent { Error = failure });
        }
    }

    private void Fail(string reason, string description) =>
        Deliver(new TangoEvent { Error = new DevFailedException(reason, description) });

    private void Deliver(TangoEvent item)
    {
        if (!events.TryWrite(item))
            Wait(events.WriteAsync(item, ending).AsTask());
    }
}
