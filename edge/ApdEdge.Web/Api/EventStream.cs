using System.Net.WebSockets;
using System.Text;
using ApdEdge.Instrument;
using ApdEdge.Wire;
using Microsoft.AspNetCore.Http;

namespace ApdEdge.Web;

/// <summary>
/// Changes as server-sent events, or over a WebSocket, of which a browser allows more than six. Each client has its own
/// loop and its own queue, so one that stalls loses only its own samples, and then its connection.
/// </summary>
internal sealed class EventStream(Catalogue catalogue, Acquisition acquisition, ChangeSignal changes)
{
    private const int MaxClients = 50,
        QueuedSamples = 2000;
    private static readonly TimeSpan Pace = TimeSpan.FromMilliseconds(100),
        Heartbeat = TimeSpan.FromSeconds(1),
        Stall = TimeSpan.FromSeconds(10);

    private readonly (string Key, AttributeSpec Attribute)[] watched =
    [
        .. catalogue.Devices.SelectMany(device =>
            device
                .Attributes.Where(attribute => DeviceApi.IsSmall(attribute) || attribute.Revision is not null)
                .Select(attribute => ($"{device.Name}/{attribute.Id}", attribute))
        ),
    ];
    private int clients;

    public async Task ServeAsync(HttpContext context, CancellationToken closing)
    {
        using var ending = CancellationTokenSource.CreateLinkedTokenSource(closing, context.RequestAborted);
        try
        {
            if (Interlocked.Increment(ref clients) > MaxClients)
                throw new ProblemException(429, $"There are {MaxClients} event streams open already. Close one.");
            int queue = context.Request.Query["samples"] == "latest" ? 1 : QueuedSamples;
            if (context.WebSockets.IsWebSocketRequest)
            {
                using WebSocket socket = await context.WebSockets.AcceptWebSocketAsync();
                // Clients have nothing to say, so anything that they send, a close included, ends the stream.
                Task listening = socket
                    .ReceiveAsync(new byte[16], ending.Token)
                    .ContinueWith(_ => ending.Cancel(), TaskScheduler.Default);
                await PumpAsync(
                        queue,
                        (kind, json) =>
                            socket.SendAsync(
                                (byte[])[.. Encoding.UTF8.GetBytes($"{{\"{kind}\":"), .. json, (byte)'}'],
                                WebSocketMessageType.Text,
                                true,
                                ending.Token
                            ),
                        ending
                    )
                    .ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
                await ending.CancelAsync();
                await listening;
            }
            else
            {
                context.Response.ContentType = "text/event-stream";
                await PumpAsync(
                        queue,
                        (kind, json) =>
                            context
                                .Response.Body.WriteAsync(
                                    (byte[])[.. Encoding.UTF8.GetBytes($"event: {kind}\ndata: "), .. json, .. "\n\n"u8],
                                    ending.Token
                                )
                                .AsTask(),
                        ending
                    )
                    .ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
            }
            context.Abort();
        }
        finally
        {
            Interlocked.Decrement(ref clients);
        }
    }

    private async Task PumpAsync(int queue, Func<string, byte[], Task> send, CancellationTokenSource ending)
    {
        using Feed<Sample>.Subscription samples = acquisition.Samples.Subscribe(queue);
        Dictionary<string, object?> sent = [];
        while (true)
        {
            Task change = changes.Next;
            ending.CancelAfter(Stall);
            await send(
                "values",
                ValueJson.Object(json =>
                {
                    // A map stands for itself by a number that changes with it.
                    foreach (
                        var (key, value) in watched.Select(entry =>
                            (entry.Key, entry.Attribute.Revision?.Invoke() ?? entry.Attribute.Read().Value)
                        )
                    )
                    {
                        if (!sent.TryGetValue(key, out object? before) || !Equals(before, value))
                            json.Write(key, sent[key] = value);
                    }
                })
            );
            for (int waiting = samples.Items.Count; waiting > 0 && samples.Items.TryRead(out Sample? sample); waiting--)
                await send("sample", RecordJson.Of(sample));
            await Task.Delay(Pace, ending.Token);
            await change
                .WaitAsync(Heartbeat - Pace, ending.Token)
                .ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
        }
    }
}
