using System.Net;
using System.Net.Sockets;
using ApdEdge.Instrument;
using ApdEdge.Wire;
using Microsoft.Extensions.Logging;

namespace ApdEdge.Scpi;

internal sealed record ScpiOptions(string Name, IPEndPoint Listen, Func<IPAddress, bool> MayChange);

/// <summary>SCPI on a raw socket: lines in, lines out.</summary>
internal sealed class ScpiInterface(
    ScpiOptions options,
    Catalogue catalogue,
    BenchOperations operations,
    ILogger<ScpiInterface> log
) : IControlInterface
{
    private const int MaxClients = 64;
    private static readonly TimeSpan Stall = TimeSpan.FromSeconds(10);

    private ConnectionListener? listener;

    public Task<string> OpenAsync()
    {
        listener = new ConnectionListener(options.Listen, "Scpi:Port", MaxClients, ServeAsync, log);
        return Task.FromResult($"scpi://{listener.EndPoint}");
    }

    public ValueTask DisposeAsync() => listener?.DisposeAsync() ?? default;

    private async Task ServeAsync(Socket socket, CancellationToken closing)
    {
        socket.SetSocketOption(SocketOptionLevel.Socket, SocketOptionName.KeepAlive, true);
        IPAddress client = ((IPEndPoint)socket.RemoteEndPoint!).Address;
        var session = new ScpiSession(options.Name, $"SCPI {client}", options.MayChange(client), catalogue, operations);
        using var stream = new NetworkStream(socket);
        using var deadline = CancellationTokenSource.CreateLinkedTokenSource(closing);
        var lines = new LineReader(stream);
        while (await lines.ReadAsync(deadline) is { } line)
        {
            // A web page can make a browser post to this port, with commands in the body.
            if (IsHttpRequest(line))
                return;
            await AnswerAsync(session, line, stream, deadline);
        }
    }

    private static bool IsHttpRequest(string line)
    {
        string request = line.TrimEnd();
        return request.EndsWith(" HTTP/1.1", StringComparison.Ordinal)
            || request.EndsWith(" HTTP/1.0", StringComparison.Ordinal);
    }

    private static async Task AnswerAsync(
        ScpiSession session,
        string line,
        NetworkStream stream,
        CancellationTokenSource deadline
    )
    {
        deadline.CancelAfter(Timeout.InfiniteTimeSpan);
        await using IAsyncEnumerator<byte[]> answers = session
            .RunAsync(line, deadline.Token)
            .GetAsyncEnumerator(deadline.Token);

        // Each answer is held until it is known whether a semicolon or the line's end follows it.
        byte[]? held = null;
        while (await WhileConnectedAsync(answers.MoveNextAsync().AsTask(), stream.Socket, deadline))
        {
            if (held is not null)
                await SendAsync(stream, held, ';', deadline);
            held = answers.Current;
        }
        if (held is not null)
            await SendAsync(stream, held, '\n', deadline);
    }

    private static async Task SendAsync(NetworkStream stream, byte[] answer, char end, CancellationTokenSource deadline)
    {
        byte[] bytes = [.. answer, (byte)end];
        deadline.CancelAfter(Stall);
        await stream.WriteAsync(bytes, deadline.Token);
        deadline.CancelAfter(Timeout.InfiniteTimeSpan);
    }

    /// <summary>A client that gives up on a long <c>*OPC?</c> must not keep its place until the scan ends.</summary>
    private static async Task<bool> WhileConnectedAsync(
        Task<bool> step,
        Socket socket,
        CancellationTokenSource deadline
    )
    {
        while (!step.IsCompleted)
        {
            await Task.WhenAny(step, Task.Delay(Stall));
            if (!step.IsCompleted && HasHungUp(socket))
                await deadline.CancelAsync();
        }
        return await step;
    }

    /// <summary>A socket that is readable and has nothing to read is closed at the other end.</summary>
    private static bool HasHungUp(Socket socket) => socket.Poll(0, SelectMode.SelectRead) && socket.Available == 0;
}
