using System.Runtime.CompilerServices;
using System.Text;
using System.Threading.Channels;
using NetMQ;
using NetMQ.Sockets;

namespace TangoCS;

/// <summary>One subscription, on a thread and a socket of its own, so that each restores itself whatever the others do.</summary>
internal sealed class Subscription(
    DeviceProxy device,
    string attribute,
    EventType type,
    ChannelWriter<TangoEvent> events,
    CancellationToken ending
)
{
    private const int PingMs = 2000,
        ConfirmMs = 200_000,
        HeartbeatMs = 20_000,
        RetryMs = 1000;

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
        var queue = Channel.CreateBounded<TangoEvent>(1000);
        using var ending = new CancellationTokenSource();
        Task receiving = Task.Factory.StartNew(
            new Subscription(device, attribute, type, queue.Writer, ending.Token).Run,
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

    private void Run()
    {
        try
        {
            do
            {
                try
                {
                    Receive();
                }
                catch (Exception error)
                    when (everSubscribed && error is DevFailedException or InvalidDataException or NetMQException)
                {
                    if (!failing)
                        Fail(
                            "API_EventTimeout",
                            $"The events of {device.Name} have stopped, and will be restored. {error.Message}"
                        );
                    failing = true;
                }
            } while (!ending.WaitHandle.WaitOne(RetryMs));
        }
        catch (Exception error)
        {
            events.TryComplete(error);
        }
    }

    private void Receive()
    {
        using var admin = new DeviceProxy(
            (device.Address with { Device = Wait(device.AdminNameAsync(ending)).Split('#')[0] }).ToString()
        )
        {
            Timeout = device.Timeout,
        };
        string[] request = [device.Name, attribute.ToLowerInvariant(), "subscribe", EventWire.Name(type), "5"];
        if (
            Wait(admin.CommandAsync("ZmqEventSubscriptionChange", request, ending))
            is not LongStringArray { Strings: [var heartbeats, var data, .., var topic, var channel] }
        )
            throw new DevFailedException(
                "API_NotSupported",
                $"The events of {device.Name} need a server of Tango 9.3 or later."
            );

        using var socket = new SubscriberSocket();
        socket.Options.Linger = TimeSpan.Zero;
        socket.Connect(heartbeats);
        socket.Connect(data);

        // Without a database, the stock 9.3 server leaves the suffix off the channel that it names.
        foreach (string prefix in new[] { topic, channel + ".heartbeat", channel + "#dbase=no.heartbeat" })
            socket.Subscribe(prefix);

        // ZeroMQ does not say when a subscription has arrived. The first reading must come after it, or a change could fall between.
        socket.Poll(PollEvents.PollIn, TimeSpan.FromMilliseconds(100));
        DeliverPresent();
        (everSubscribed, failing) = (true, false);
        Listen(socket, Encoding.Latin1.GetBytes(topic), admin, request);
    }

    private void Listen(SubscriberSocket socket, byte[] topic, DeviceProxy admin, string[] request)
    {
        long heard = Environment.TickCount64,
            pinged = heard,
            confirmed = heard;
        uint last = 0;
        int connections = admin.Connections;
        List<byte[]> frames = [];
        while (!ending.IsCancellationRequested)
        {
            long now = Environment.TickCount64;
            if (socket.TryReceiveMultipartBytes(TimeSpan.FromMilliseconds(100), ref frames!))
            {
                heard = now;
                if (frames is [var name, var order, var info, var body] && name.SequenceEqual(topic))
                    last = Deliver(EventWire.Decode(type, order, info, body), last);
            }
            else if (now - heard > HeartbeatMs)
            {
                throw new DevFailedException(
                    "API_EventTimeout",
                    "No heartbeat arrives; a firewall may close the event ports."
                );
            }

            // A server that restarts on the same ports sends heartbeats again, but has forgotten the subscription.
            if (now - pinged > PingMs)
            {
                bool confirm = now - confirmed > ConfirmMs;
                (confirm ? admin.CommandAsync("ZmqEventSubscriptionChange", request, ending) : admin.PingAsync(ending))
                    .GetAwaiter()
                    .GetResult();
                (pinged, confirmed) = (now, confirm ? now : confirmed);
                if (admin.Connections != connections)
                    throw new DevFailedException("API_CommunicationFailed", "The server has restarted.");
            }
        }
    }

    /// <summary>Stock servers repeat an event for a new subscriber, and count nothing without a database.</summary>
    private uint Deliver((uint Counter, TangoEvent Event) received, uint last)
    {
        if (last != 0 && received.Counter > last + 1)
            Fail(
                "API_MissedEvents",
                FormattableString.Invariant(
                    $"{received.Counter - last - 1} events of {device.Name}/{attribute} were missed."
                )
            );
        if (last == 0 || received.Counter != last)
            Deliver(received.Event);
        return received.Counter;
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
            events.WriteAsync(item, ending).AsTask().GetAwaiter().GetResult();
    }
}
