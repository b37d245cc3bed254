using System.Net;
using System.Net.Sockets;
using System.Text;
using System.Text.Unicode;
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
    private const int MaxClients = 64,
        MaxLineBytes = 8192;
    private static readonly TimeSpan Idle = TimeSpan.FromHours(24),
        Stall = TimeSpan.FromSeconds(10);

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
        byte[] buffer = new byte[MaxLineBytes];
        for (int filled = 0; ; )
        {
            int end = buffer.AsSpan(0, filled).IndexOf((byte)'\n');
            if (end < 0)
            {
                deadline.CancelAfter(Idle);
                int read = filled < buffer.Length ? await stream.ReadAsync(buffer.AsMemory(filled), deadline.Token) : 0;
                if (read == 0)
                    return;
                filled += read;
                continue;
            }

            string line = (Utf8.IsValid(buffer.AsSpan(0, end)) ? Encoding.UTF8 : Encoding.Latin1).GetString(
                buffer,
                0,
                end
            );
            buffer.AsSpan(end + 1, filled -= end + 1).CopyTo(buffer);

            // A web page can make a browser post to this port, with commands in the body.
            if (
                line.TrimEnd() is var request
                && (
                    request.EndsWith(" HTTP/1.1", StringComparison.Ordinal)
                    || request.EndsWith(" HTTP/1.0", StringComparison.Ordinal)
                )
            )
                return;
            await AnswerAsync(session, line, stream, deadline);
        }
    }

    private static async Task AnswerAsync(
        ScpiSession session,
        string line,
        NetworkStream stream,
        CancellationTokenSource deadline
    )
    {
        async Task SendAsync(byte[] answer, char end)
        {
            deadline.CancelAfter(Stall);
            await stream.WriteAsync((byte[])[.. answer, (byte)end], deadline.Token);
            deadline.CancelAfter(Timeout.InfiniteTimeSpan);
        }

        deadline.CancelAfter(Timeout.InfiniteTimeSpan);
        byte[]? last = null;
        await using IAsyncEnumerator<byte[]> answers = session
            .RunAsync(line, deadline.Token)
            .GetAsyncEnumerator(deadline.Token);
        while (await WhileConnectedAsync(answers.MoveNextAsync().AsTask(), stream.Socket, deadline))
        {
            if (last is not null)
                await SendAsync(last, ';');
            last = answers.Current;
        }
        if (last is not null)
            await SendAsync(last, '\n');
    }

    /// <summary>A client that gives up on a long <c>*OPC?</c> must not keep its place until the scan ends.</summary>
    private static async Task<bool> WhileConnectedAsync(
        Task<bool> step,
        Socket socket,
        CancellationTokenSource deadline
    )
    {
        while (!step.IsCompleted && await Task.WhenAny(step, Task.Delay(Stall)) != step)
        {
            if (socket.Poll(0, SelectMode.SelectRead) && socket.Available == 0)
                await deadline.CancelAsync();
        }
        return await step;
    }
}
