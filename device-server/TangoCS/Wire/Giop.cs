using System.Buffers.Binary;

namespace TangoCS;

internal enum GiopType : byte
{
    Request,
    Reply,
    CancelRequest,
    LocateRequest,
    LocateReply,
    CloseConnection,
    MessageError,
    Fragment,
}

internal enum ReplyStatus
{
    Result,
    UserException,
    SystemException,
}

/// <summary>A whole message. Its body is valid until the next one is read from the same connection.</summary>
internal readonly record struct GiopMessage(GiopType Type, byte Minor, CdrReader Body);

/// <summary>The headers of CORBA's General Inter-ORB Protocol, versions 1.0 to 1.2.</summary>
internal static class Giop
{
    public const int HeaderBytes = 12;

    public static void Begin(CdrWriter writer, GiopType type, byte minor)
    {
        writer.Reset();
        writer.Raw([.. "GIOP"u8, 1, minor, CdrWriter.ByteOrder, (byte)type, 0, 0, 0, 0]);
    }

    public static ReadOnlyMemory<byte> Finish(CdrWriter writer)
    {
        writer.Patch(8, writer.Length - HeaderBytes);
        return writer.Written;
    }

    public static void BeginReply(CdrWriter writer, byte minor, uint id, ReplyStatus status)
    {
        Begin(writer, GiopType.Reply, minor);
        writer.Write(minor < 2 ? 0 : id);
        writer.Write(minor < 2 ? id : (uint)status);
        writer.Write(minor < 2 ? (uint)status : 0);
    }

    public static void BeginRequest(CdrWriter writer, uint id, byte[] key, string operation, bool hasBody)
    {
        Begin(writer, GiopType.Request, 2);
        writer.Write(id);
        writer.Raw([3, 0, 0, 0, 0, 0]);
        writer.Octets(key);
        writer.Text(operation);
        writer.Write(0);
        writer.Align(hasBody ? 8 : 1);
    }

    public static (uint Id, bool WantsReply, string Key, string Operation) ReadRequest(GiopMessage message)
    {
        CdrReader body = message.Body;
        if (message.Minor < 2)
            SkipContexts(body);
        var (id, wantsReply) = (body.Read<uint>(), (body.Read<byte>() & 1) != 0);
        body.Align(4);
        var request = (id, wantsReply, ReadKey(message), body.Text());
        if (message.Minor < 2)
        {
            body.Octets();
            return request;
        }
        SkipContexts(body);
        body.Align(8);
        return request;
    }

    public static string ReadKey(GiopMessage message) =>
        message.Minor < 2 || message.Body.Read<short>() == 0
            ? System.Text.Encoding.Latin1.GetString(message.Body.Octets())
            : throw CdrReader.Malformed("only object keys are supported as targets");

    public static (uint Id, ReplyStatus Status) ReadReply(GiopMessage message)
    {
        if (message.Minor < 2)
            SkipContexts(message.Body);
        var reply = (message.Body.Read<uint>(), message.Body.Read<ReplyStatus>());
        if (message.Minor == 2)
        {
            SkipContexts(message.Body);
            message.Body.Align(8);
        }
        return reply;
    }

    /// <summary>The size of the body that follows a header.</summary>
    public static uint BodyBytes(ReadOnlySpan<byte> header) =>
        !header.StartsWith("GIOP\u0001"u8) || header[5] > 2 || header[7] > (byte)GiopType.Fragment
            ? throw CdrReader.Malformed("it is not GIOP 1.0 to 1.2")
        : (header[6] & 1) == 1 ? BinaryPrimitives.ReadUInt32LittleEndian(header[8..])
        : BinaryPrimitives.ReadUInt32BigEndian(header[8..]);

    private static void SkipContexts(CdrReader body)
    {
        for (int left = body.Count(8); left > 0; left--)
        {
            body.Int32();
            body.Octets();
        }
    }
}
