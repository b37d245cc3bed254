using System.Text;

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

/// <summary>What a request says before its arguments.</summary>
internal readonly record struct GiopRequest(uint Id, bool WantsReply, string Key, string Operation);

/// <summary>The headers of CORBA's General Inter-ORB Protocol, versions 1.0 to 1.2.</summary>
internal static class Giop
{
    /// <summary>Version 1.2. It moves the service contexts to the end of a header, and aligns the body.</summary>
    public const byte NewestMinor = 2;

    private const int BodyAlignment = 8;
    private const int NoContexts = 0;
    private const int LeastContextBytes = 2 * sizeof(int);

    /// <summary>The response flags that ask for the call's result.</summary>
    private const byte WantsResult = 3;

    /// <summary>The response flag that is set whenever some reply is due.</summary>
    private const byte WantsReplyFlag = 1;

    /// <summary>Says that a request names its target by an object key.</summary>
    private const short KeyTarget = 0;

    public static void Begin(CdrWriter writer, GiopType type, byte minor)
    {
        writer.Reset();
        writer.Raw(GiopHeader.Magic);
        writer.Raw([minor, CdrWriter.ByteOrder, (byte)type]);
        writer.Write(0); // The body's size, which Finish patches.
    }

    public static ReadOnlyMemory<byte> Finish(CdrWriter writer)
    {
        writer.Patch(GiopHeader.BodyBytesOffset, writer.Length - GiopHeader.Bytes);
        return writer.Written;
    }

    public static void BeginReply(CdrWriter writer, byte minor, uint id, ReplyStatus status)
    {
        Begin(writer, GiopType.Reply, minor);
        if (minor < NewestMinor)
            writer.Write(NoContexts);
        writer.Write(id);
        writer.Write(status);
        if (minor >= NewestMinor)
            writer.Write(NoContexts);
    }

    public static void BeginRequest(CdrWriter writer, uint id, byte[] key, string operation, bool hasBody)
    {
        Begin(writer, GiopType.Request, NewestMinor);
        writer.Write(id);
        writer.Raw([WantsResult, 0, 0, 0]); // Three bytes are reserved.
        writer.Write(KeyTarget);
        writer.Octets(key);
        writer.Text(operation);
        writer.Write(NoContexts);
        if (hasBody)
            writer.Align(BodyAlignment);
    }

    public static GiopRequest ReadRequest(GiopMessage message)
    {
        CdrReader body = message.Body;
        if (message.Minor < NewestMinor)
            SkipContexts(body);
        uint id = body.Read<uint>();
        bool wantsReply = (body.Read<byte>() & WantsReplyFlag) != 0;
        body.Align(sizeof(int));
        string key = ReadKey(message);
        string operation = body.Text();
        if (message.Minor < NewestMinor)
        {
            body.Octets(); // The principal.
        }
        else
        {
            SkipContexts(body);
            body.Align(BodyAlignment);
        }
        return new GiopRequest(id, wantsReply, key, operation);
    }

    public static string ReadKey(GiopMessage message)
    {
        if (message.Minor >= NewestMinor)
        {
            short target = message.Body.Read<short>();
            if (target != KeyTarget)
                throw CdrReader.Malformed("only object keys are supported as targets");
        }
        return Encoding.Latin1.GetString(message.Body.Octets());
    }

    public static (uint Id, ReplyStatus Status) ReadReply(GiopMessage message)
    {
        CdrReader body = message.Body;
        if (message.Minor < NewestMinor)
            SkipContexts(body);
        uint id = body.Read<uint>();
        ReplyStatus status = body.Read<ReplyStatus>();
        if (message.Minor >= NewestMinor)
        {
            SkipContexts(body);
            body.Align(BodyAlignment);
        }
        return (id, status);
    }

    private static void SkipContexts(CdrReader body)
    {
        int count = body.Count(LeastContextBytes);
        for (int i = 0; i < count; i++)
        {
            body.Int32();
            body.Octets();
        }
    }
}
