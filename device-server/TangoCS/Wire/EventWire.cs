namespace TangoCS;

/// <summary>The names and frames of Tango's ZeroMQ events: topic, byte order, call information, data.</summary>
internal static class EventWire
{
    /// <summary>Data frames begin with four bytes that mean nothing, and alignment is counted after them.</summary>
    private const int Filler = 4;

    private static readonly string[] Names = ["change", "periodic", "archive", "user_event", "attr_conf", "data_ready"];

    public static string Name(EventType type) => Names[(int)type];

    public static string TopicSuffix(EventType type) =>
        type == EventType.DataReady ? ".data_ready" : ".idl5_" + Name(type);

    /// <summary>A client that reconnects sends the name with its prefix.</summary>
    public static EventType Parse(string name) =>
        Array.IndexOf(
            Names,
            name.ToLowerInvariant() is var lower && lower.StartsWith("idl5_", StringComparison.Ordinal)
                ? lower[5..]
                : lower
        )
            is var index
                and >= 0
            ? (EventType)index
            : throw new DevFailedException(
                "API_WrongNumberOfArgs",
                $"There is no event type {name}; there are {string.Join(", ", Names)}."
            );

    public static byte[] CallInfo(uint counter, bool isError)
    {
        byte[] frame = new byte[21];
        BitConverter.TryWriteBytes(frame, 1);
        BitConverter.TryWriteBytes(frame.AsSpan(4), counter);
        BitConverter.TryWriteBytes(frame.AsSpan(8), 1);
        frame[20] = isError ? (byte)1 : (byte)0;
        return frame;
    }

    public static byte[] Data(Action<CdrWriter> write)
    {
        var writer = new CdrWriter();
        writer.Raw([0xC0, 0xDE, 0xC0, 0xDE]);
        writer.Rebase();
        write(writer);
        return writer.Written.ToArray();
    }

    public static (uint Counter, TangoEvent Event) Decode(EventType type, byte[] order, byte[] callInfo, byte[] data)
    {
        var info = new CdrReader(callInfo, 0, callInfo.Length, order is [1]);
        var (_, counter, _, _, isError) = (
            info.Int32(),
            info.Read<uint>(),
            info.Text(),
            info.Octets().Length,
            info.Boolean()
        );
        var body = new CdrReader(data, Math.Min(Filler, data.Length), data.Length, order is [1]);
        try
        {
            return (
                counter,
                isError
                    ? new TangoEvent { Error = new DevFailedException(ErrorCodec.Read(body)) }
                    : type switch
                    {
                        EventType.AttributeConfig => new TangoEvent { Config = ConfigCodec.Read(body) },
                        EventType.DataReady => new TangoEvent
                        {
                            DataReadyCounter = (body.Text(), body.Int32(), Counter: body.Int32()).Counter,
                        },
                        _ => new TangoEvent { Reading = AttributeCodec.ReadReading(body) },
                    }
            );
        }
        catch (DevFailedException failure)
        {
            return (counter, new TangoEvent { Error = failure });
        }
    }
}
