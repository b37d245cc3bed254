using System.Net;
using System.Net.Sockets;

namespace TangoCS;

/// <summary>Answers one client's messages. A client may reconnect at any time, so a connection holds no state.</summary>
internal sealed class ServerConnection(
    IReadOnlyDictionary<string, DeviceServant> servants,
    TangoServerOptions options,
    IPAddress client
)
{
    /// <summary>How long a begun message may take to arrive, and a reply to be taken.</summary>
    private const int StallMs = 10_000;

    private readonly CdrWriter reply = new();

    public void Serve(Socket socket)
    {
        var inbox = new GiopInbox(options.MaxRequestBytes);
        (socket.ReceiveTimeout, socket.SendTimeout) = (StallMs, StallMs);
        byte minor = 2;
        GiopType farewell = GiopType.CloseConnection;
        try
        {
            for (
                long active = Environment.TickCount64;
                Environment.TickCount64 - active < (inbox.IsEmpty ? options.IdleTimeout.TotalMilliseconds : StallMs);

            )
            {
                bool wasEmpty = inbox.IsEmpty;
                int count = socket.Receive(inbox.Space().Span, SocketFlags.None, out SocketError error);
                if (error is SocketError.TimedOut or SocketError.WouldBlock)
                    continue;
                if (count == 0)
                    break;
                inbox.Received(count);
                active = wasEmpty ? Environment.TickCount64 : active;
                while (inbox.Take() is { } message)
                {
                    minor = message.Minor;
                    if (
                        message.Type is GiopType.CloseConnection or GiopType.MessageError
                        || (Answer(message) is { IsEmpty: false } answer && socket.Send(answer.Span) < answer.Length)
                    )
                        return;
                    active = Environment.TickCount64;
                }
            }
        }
        catch (InvalidDataException)
        {
            farewell = GiopType.MessageError;
        }
        Giop.Begin(reply, farewell, minor);
        socket.Send(Giop.Finish(reply).Span);
    }

    /// <summary>Empty if no reply is due. Throws <see cref="InvalidDataException"/> if not even the header can be read.</summary>
    public ReadOnlyMemory<byte> Answer(GiopMessage message)
    {
        if (message.Type == GiopType.LocateRequest)
        {
            Giop.Begin(reply, GiopType.LocateReply, message.Minor);
            reply.Write(message.Body.Read<uint>());
            reply.Write(servants.ContainsKey(Giop.ReadKey(message)) ? 1 : 0);
            return Giop.Finish(reply);
        }
        if (message.Type != GiopType.Request)
            return message.Type == GiopType.CancelRequest
                ? default
                : throw CdrReader.Malformed("a server takes no replies");

        var (id, wantsReply, key, operation) = Giop.ReadRequest(message);
        try
        {
            Giop.BeginReply(reply, message.Minor, id, ReplyStatus.Result);
            if (!servants.TryGetValue(key, out DeviceServant? servant))
                Refuse(message.Minor, id, "OBJECT_NOT_EXIST");
            else if (!servant.Invoke(operation, message.Body, reply, client))
                Refuse(message.Minor, id, "BAD_OPERATION");
        }
        catch (InvalidDataException)
        {
            Refuse(message.Minor, id, "MARSHAL");
        }
        catch (WritesFailedException failures)
        {
            Giop.BeginReply(reply, message.Minor, id, ReplyStatus.UserException);
            failures.WriteTo(reply);
        }
        catch (Exception error)
        {
            Giop.BeginReply(reply, message.Minor, id, ReplyStatus.UserException);
            reply.Text(ErrorCodec.DevFailedId);
            ErrorCodec.Write(
                reply,
                (error as DevFailedException)?.Errors ?? [new DevError("API_InternalError", error.Message)]
            );
        }
        return wantsReply ? Giop.Finish(reply) : default;
    }

    private void Refuse(byte minor, uint id, string exception)
    {
        const int NotCompleted = 1;
        Giop.BeginReply(reply, minor, id, ReplyStatus.SystemException);
        reply.Text($"IDL:omg.org/CORBA/{exception}:1.0");
        reply.Write(0);
        reply.Write(NotCompleted);
    }
}
