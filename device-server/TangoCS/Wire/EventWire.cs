namespace TangoCS;

/// <summary>The names and frames of Tango's ZeroMQ events: topic, byte order, call information, data.</summary>
internal static class EventWire
{
    private const string VersionPrefix = "idl5_";

    // The call information is always: version, counter, an empty string, no octets, and whether the data are an error.
    private const int CallInfoBytes = 21;
    private const int CallInfoVersion = 1;
    private const int CounterOffset = 4;
    private const int TextLengthOffset = 8;
    private const int IsErrorOffset = 20;

    /// <summary>In the order of <see cref="EventType"/>.</summary>
    private static readonly string[] Names = ["change", "periodic", "archive", "user_event", "attr_conf", "data_ready"];

    /// <summary>Data frames begin with four bytes that mean nothing, and alignment is counted after them.</summary>
    private static ReadOnlySpan<byte> Filler => [0xC0, 0xDE, 0xC0, 0xDE];

    public static string Name(EventType type) => Names[(int)type];

    public static string TopicSuffix(EventType type) =>
        type == EventType.DataReady ? ".data_ready" : $".{VersionPrefix}{Name(type)}";

    /// <summary>A client that reconnects sends the name with its prefix.</summary>
    public static EventType Parse(string name)
    {
        string bare = name.ToLowerInvariant();
        if (bare.StartsWith(VersionPrefix, StringComparison.Ordinal))
            bare = bare[VersionPrefix.Length..];
        int index = Array.IndexOf(Names, bare);
        if (index < 0)
        {
            throw new DevFailedException(
                "API_WrongNumberOfArgs",
                $"There is no event type {name}; there are {string.Join(", ", Names)}."
            );
        }
        return (EventType)index;
    }

    public static byte[] CallInfo(uint counter, bool isError)
    {
        byte[] frame = new byte[CallInfoBytes];
        BitConverter.TryWriteBytes(frame, CallInfoVersion);
        BitConverter.TryWriteBytes(frame.AsSpan(CounterOffset), counter);
        BitConverter.TryWriteBytes(frame.AsSpan(TextLengthOffset), 1); // The closing NUL alone.
        frame[IsErrorOffset] = isError ? (byte)1 : (byte)0;
        return frame;
    }

    public static byte[] Data(Action<CdrWriter> write)
    {
        var writer = new CdrWriter();
        writer.Raw(Filler);
        writer.Rebase();
        write(writer);
        return writer.Written.ToArray();
    }

    public static (uint Counter, TangoEvent Event) Decode(EventType type, byte[] order, byte[] callInfo, byte[] data)
    {
        bool littleEndian = order is [1];
        var (counter, isError) = ReadCallInfo(new CdrReader(callInfo, 0, callInfo.Length, littleEndian));
        var body = new CdrReader(data, Math.Min(Filler.Length, data.Length), data.Length, littleEndian);
        TangoEvent decoded = isError ? ReadError(body) : ReadEvent(type, body);
        return (counter, decoded);
    }

    private static (uint Counter, bool IsError) ReadCallInfo(CdrReader info)
    {
        info.Int32(); // The version.
        uint counter = info.Read<uint>();
        info.Text(); // A method's name, always empty.
        info.Octets(); // An object's id, always empty.
        bool isError = info.Boolean();
        return (counter, isError);
    }

    private static TangoEvent ReadError(CdrReader body) =>
        new() { Error = new DevFailedException(ErrorCodec.Read(body)) };

    private static TangoEvent ReadEvent(EventType type, CdrReader body)
    {
        try
        {
            return type switch
            {
                EventType.AttributeConfig => new TangoEvent { Config = ConfigCodec.Read(body) },
                EventType.DataReady => new TangoEvent { DataReadyCounter = ReadDataReadyCounter(body) },
                _ => new TangoEvent { Reading = AttributeCodec.ReadReading(body) },
            };
        }
        catch (DevFailedException failure)
        {
            return new TangoEvent { Error = failure };
        }
    }

    private static int ReadDataReadyCounter(CdrReader body)
    {
        body.Text(); // The attribute's name.
        body.Int32(); // Its data type.
        return body.Int32();
    }
}
