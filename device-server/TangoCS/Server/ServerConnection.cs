using System.Net;
using System.Net.Sockets;

namespace TangoCS;

/// <summary>
/// Answers one client's messages. A client may reconnect at any time, so a connection holds no state.
/// </summary>
internal sealed class ServerConnection(
    IReadOnlyDictionary<string, DeviceServant> servants,
    TangoServerOptions options,
    IPAddress client
)
{
    /// <summary>How long a begun message may take to arrive, and a reply to be taken.</summary>
    private const int StallMs = 10_000;

    private readonly CdrWriter reply = new();

    /// <summary>The version of the client's last message, in which the server takes its leave.</summary>
    private byte lastMinor = Giop.NewestMinor;

    public void Serve(Socket socket)
    {
        socket.ReceiveTimeout = StallMs;
        socket.SendTimeout = StallMs;
        GiopType? farewell;
        try
        {
            farewell = Converse(socket);
        }
        catch (InvalidDataException)
        {
            farewell = GiopType.MessageError;
        }
        if (farewell is null)
            return;
        Giop.Begin(reply, farewell.Value, lastMinor);
        socket.Send(Giop.Finish(reply).Span);
    }

    /// <summary>
    /// Empty if no reply is due. Throws <see cref="InvalidDataException"/> if not even the header can be read.
    /// </summary>
    public ReadOnlyMemory<byte> Answer(GiopMessage message) =>
        message.Type switch
        {
            GiopType.Request => AnswerRequest(message),
            GiopType.LocateRequest => AnswerLocate(message),
            GiopType.CancelRequest => ReadOnlyMemory<byte>.Empty,
            _ => throw CdrReader.Malformed("a server takes no replies"),
        };

    /// <summary>
    /// Answers until the connection should end. Returns the message to end it with, if the client would take one.
    /// </summary>
    private GiopType? Converse(Socket socket)
    {
        var inbox = new GiopInbox(options.MaxRequestBytes);
        long activeAt = Environment.TickCount64;
        while (Environment.TickCount64 - activeAt < PatienceMs(inbox))
        {
            int count = socket.Receive(inbox.Space().Span, SocketFlags.None, out SocketError error);
            if (error is SocketError.TimedOut or SocketError.WouldBlock)
                continue;
            if (count == 0)
                break;

            // Only a message's first bytes restart the clock, so that a trickle cannot hold the connection.
            if (inbox.IsEmpty)
                activeAt = Environment.TickCount64;
            inbox.Received(count);
            while (inbox.Take() is { } message)
            {
                lastMinor = message.Minor;
                if (message.Type is GiopType.CloseConnection or GiopType.MessageError)
                    return null;
                if (!TrySend(socket, Answer(message)))
                    return null;
                activeAt = Environment.TickCount64;
            }
        }
        return GiopType.CloseConnection;
    }

    private double PatienceMs(GiopInbox inbox) => inbox.IsEmpty ? options.IdleTimeout.TotalMilliseconds : StallMs;

    private static bool TrySend(Socket socket, ReadOnlyMemory<byte> answer)
    {
        if (answer.IsEmpty)
            return true;
        int sent = socket.Send(answer.Span);
        return sent == answer.Length;
    }

    private ReadOnlyMemory<byte> AnswerLocate(GiopMessage message)
    {
        const int UnknownObject = 0;
        const int ObjectHere = 1;
        uint id = message.Body.Read<uint>();
        string key = Giop.ReadKey(message);
        Giop.Begin(reply, GiopType.LocateReply, message.Minor);
        reply.Write(id);
        reply.Write(servants.ContainsKey(key) ? ObjectHere : UnknownObject);
        return Giop.Finish(reply);
    }

    private ReadOnlyMemory<byte> AnswerRequest(GiopMessage message)
    {
        GiopRequest request = Giop.ReadRequest(message);
        try
        {
            Giop.BeginReply(reply, message.Minor, request.Id, ReplyStatus.Result);
            if (!servants.TryGetValue(request.Key, out DeviceServant? servant))
                Refuse(message.Minor, request.Id, "OBJECT_NOT_EXIST");
            else if (!servant.Invoke(request.Operation, message.Body, reply, client))
                Refuse(message.Minor, request.Id, "BAD_OPERATION");
        }
        catch (InvalidDataException)
        {
            Refuse(message.Minor, request.Id, "MARSHAL");
        }
        catch (WritesFailedException failures)
        {
            Giop.BeginReply(reply, message.Minor, request.Id, ReplyStatus.UserException);
            failures.WriteTo(reply);
        }
        catch (DevFailedException failure)
        {
            Fail(message.Minor, request.Id, failure.Errors);
        }
        catch (Exception error)
        {
            Fail(message.Minor, request.Id, [new DevError("API_InternalError", error.Message)]);
        }
        return request.WantsReply ? Giop.Finish(reply) : ReadOnlyMemory<byte>.Empty;
    }

    /// <summary>Replaces the reply with a <c>DevFailed</c>.</summary>
    private void Fail(byte minor, uint id, IReadOnlyList<DevError> errors)
    {
        Giop.BeginReply(reply, minor, id, ReplyStatus.UserException);
        reply.Text(ErrorCodec.DevFailedId);
        ErrorCodec.Write(reply, errors);
    }

    /// <summary>Replaces the reply with one of CORBA's own exceptions.</summary>
    private void Refuse(byte minor, uint id, string exception)
    {
        const int NoMinorCode = 0;
        const int NotCompleted = 1;
        Giop.BeginReply(reply, minor, id, ReplyStatus.SystemException);
        reply.Text($"IDL:omg.org/CORBA/{exception}:1.0");
        reply.Write(NoMinorCode);
        reply.Write(NotCompleted);
    }
}
