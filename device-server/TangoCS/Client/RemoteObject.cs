using System.Collections.Concurrent;
using System.Net.Sockets;

namespace TangoCS;

/// <summary>
/// Calls on one object. Each call in flight has its own connection, and a lost one is made anew, from a fresh address.
/// </summary>
internal sealed class RemoteObject(string name, Func<CancellationToken, Task<Ior>> locate) : IDisposable
{
    private const int MaxIdleConnections = 4;

    private readonly ConcurrentStack<GiopConnection> idle = new();
    private int connections;
    private volatile bool disposed;

    public TimeSpan Timeout { get; set; } = TimeSpan.FromSeconds(3);

    /// <summary>
    /// How many connections it has made. With one caller, a change means that the server may have restarted.
    /// </summary>
    public int Connections => Volatile.Read(ref connections);

    /// <summary>A call with no result.</summary>
    public Task CallAsync(string operation, Action<CdrWriter>? arguments, CancellationToken cancellation) =>
        CallAsync<object?>(operation, arguments, _ => null, cancellation);

    /// <summary>A call is never repeated, since it may have been carried out.</summary>
    public async Task<T> CallAsync<T>(
        string operation,
        Action<CdrWriter>? arguments,
        Func<CdrReader, T> result,
        CancellationToken cancellation
    )
    {
        ObjectDisposedException.ThrowIf(disposed, this);
        using var deadline = CancellationTokenSource.CreateLinkedTokenSource(cancellation);
        deadline.CancelAfter(Timeout);
        GiopConnection? connection = null;
        bool reusable = false;
        try
        {
            while (idle.TryPop(out connection) && !connection.IsAlive)
                connection.Dispose();
            connection ??= await ConnectAsync(deadline.Token).ConfigureAwait(false);

            var (status, body) = await connection.CallAsync(operation, arguments, deadline.Token).ConfigureAwait(false);
            reusable = status is ReplyStatus.Result or ReplyStatus.UserException;
            return status switch
            {
                ReplyStatus.Result => result(body),
                ReplyStatus.UserException => throw ErrorCodec.ReadException(body),
                ReplyStatus.SystemException => throw SystemFailure(body.Text(), operation),
                _ => throw SystemFailure("a redirection", operation),
            };
        }
        catch (OperationCanceledException) when (!cancellation.IsCancellationRequested)
        {
            throw new DevFailedException(
                "API_DeviceTimedOut",
                FormattableString.Invariant($"{name} did not answer within {Timeout.TotalSeconds} s.")
            );
        }
        catch (Exception error) when (error is SocketException or IOException or InvalidDataException)
        {
            throw new DevFailedException(
                connection is null ? "API_CantConnectToDevice" : "API_CommunicationFailed",
                $"Cannot reach {name}: {error.Message.TrimEnd('.')}."
            );
        }
        finally
        {
            Release(connection, reusable);
        }
    }

    public void Dispose()
    {
        disposed = true;
        while (idle.TryPop(out GiopConnection? connection))
            connection.Dispose();
    }

    private async Task<GiopConnection> ConnectAsync(CancellationToken cancellation)
    {
        Ior target = await locate(cancellation).ConfigureAwait(false);
        GiopConnection connection = await GiopConnection.OpenAsync(target, cancellation).ConfigureAwait(false);
        Interlocked.Increment(ref connections);
        return connection;
    }

    private void Release(GiopConnection? connection, bool reusable)
    {
        if (reusable && idle.Count < MaxIdleConnections)
            idle.Push(connection!);
        else
            connection?.Dispose();

        // A disposal during the call has missed this connection.
        if (disposed)
            Dispose();
    }

    private DevFailedException SystemFailure(string answer, string operation) =>
        answer switch
        {
            "IDL:omg.org/CORBA/OBJECT_NOT_EXIST:1.0" => new(
                "API_DeviceNotDefined",
                $"The server has no device {name}."
            ),
            "IDL:omg.org/CORBA/BAD_OPERATION:1.0" => new(
                "API_NotSupported",
                $"{name} has no operation {operation}; TangoCS needs Tango 9 or later."
            ),
            _ => new("API_CorbaException", $"{name} answered {operation} with {answer}."),
        };
}
