using System.Net.WebSockets;
using System.Text;
using System.Text.Json;
using System.Threading.Channels;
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
    private const int MaxClients = 50;
    private const int QueuedSamples = 2000;
    private static readonly TimeSpan Pace = TimeSpan.FromMilliseconds(100);
    private static readonly TimeSpan Heartbeat = TimeSpan.FromSeconds(1);
    private static readonly TimeSpan Stall = TimeSpan.FromSeconds(10);

    private readonly (string Key, AttributeSpec Attribute)[] watched = [.. Watched(catalogue)];
    private int clients;

    private delegate Task SendEvent(string kind, byte[] json);

    public async Task ServeAsync(HttpContext context, CancellationToken closing)
    {
        using var ending = CancellationTokenSource.CreateLinkedTokenSource(closing, context.RequestAborted);
        int open = Interlocked.Increment(ref clients);
        try
        {
            if (open > MaxClients)
                throw new ProblemException(429, $"There are {MaxClients} event streams open already. Close one.");
            int queue = context.Request.Query["samples"] == "latest" ? 1 : QueuedSamples;
            if (context.WebSockets.IsWebSocketRequest)
                await ServeWebSocketAsync(context, queue, ending);
            else
                await ServeEventSourceAsync(context.Response, queue, ending);
            context.Abort();
        }
        finally
        {
            Interlocked.Decrement(ref clients);
        }
    }

    private static IEnumerable<(string Key, AttributeSpec Attribute)> Watched(Catalogue catalogue)
    {
        foreach (DeviceSpec device in catalogue.Devices)
        {
            foreach (AttributeSpec attribute in device.Attributes)
            {
                if (DeviceApi.IsSmall(attribute) || attribute.Revision is not null)
                    yield return ($"{device.Name}/{attribute.Id}", attribute);
            }
        }
    }

    private async Task ServeWebSocketAsync(HttpContext context, int queue, CancellationTokenSource ending)
    {
        using WebSocket socket = await context.WebSockets.AcceptWebSocketAsync();

        Task SendAsync(string kind, byte[] json)
        {
            byte[] message = [.. Encoding.UTF8.GetBytes($"{{\"{kind}\":"), .. json, (byte)'}'];
            return socket.SendAsync(message, WebSocketMessageType.Text, endOfMessage: true, ending.Token);
        }

        // Clients have nothing to say, so anything that they send, a close included, ends the stream.
        Task receiving = socket.ReceiveAsync(new byte[16], ending.Token);
        Task listening = receiving.ContinueWith(_ => ending.Cancel(), TaskScheduler.Default);
        await PumpAsync(queue, SendAsync, ending).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
        await ending.CancelAsync();
        await listening;
    }

    private async Task ServeEventSourceAsync(HttpResponse response, int queue, CancellationTokenSource ending)
    {
        Task SendAsync(string kind, byte[] json)
        {
            byte[] message = [.. Encoding.UTF8.GetBytes($"event: {kind}\ndata: "), .. json, .. "\n\n"u8];
            return response.Body.WriteAsync(message, ending.Token).AsTask();
        }

        response.ContentType = "text/event-stream";
        await PumpAsync(queue, SendAsync, ending).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
    }

    /// <summary>Ends only by throwing: when the client goes or stalls, or the program closes.</summary>
    private async Task PumpAsync(int queue, SendEvent send, CancellationTokenSource ending)
    {
        using Feed<Sample>.Subscription samples = acquisition.Samples.Subscribe(queue);
        Dictionary<string, object?> sent = [];
        while (true)
        {
            Task change = changes.Next;
            ending.CancelAfter(Stall);
            byte[] changedValues = ValueJson.Object(json => WriteChanges(json, sent));
            await send("values", changedValues);
            await SendWaitingSamplesAsync(samples.Items, send);

            await Task.Delay(Pace, ending.Token);
            await change
                .WaitAsync(Heartbeat - Pace, ending.Token)
                .ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
        }
    }

    /// <summary>Writes the values that differ from those sent, and notes them as sent.</summary>
    private void WriteChanges(Utf8JsonWriter json, Dictionary<string, object?> sent)
    {
        foreach (var (key, attribute) in watched)
        {
            // A map stands for itself by a number that changes with it.
            object? value = attribute.Revision?.Invoke() ?? attribute.Read().Value;
            if (sent.TryGetValue(key, out object? before) && Equals(before, value))
                continue;
            sent[key] = value;
            json.Write(key, value);
        }
    }

    /// <summary>Only those that wait now, so that a fast detector cannot starve the values.</summary>
    private static async Task SendWaitingSamplesAsync(ChannelReader<Sample> samples, SendEvent send)
    {
        int waiting = samples.Count;
        for (int i = 0; i < waiting; i++)
        {
            if (!samples.TryRead(out Sample? sample))
                return;
            await send("sample", RecordJson.Of(sample));
        }
    }
}
