using System.Net;
using CsCheck;

namespace TangoCS.Tests;

public class WireTests
{
    private static readonly Gen<object> Values = Gen.OneOf<object>(
        Gen.Double.Select(object (value) => value),
        Gen.Long.Array[0, 9].Select(object (value) => value),
        Gen.Bool.Array[0, 9].Select(object (value) => value),
        Gen.String[Gen.Char['\u0001', '\u00FF'], 0, 9].Array[0, 4].Select(object (value) => value),
        Gen.UShort.Select(object (value) => value),
        Gen.Enum<DevState>().Select(object (value) => value)
    );

    [Fact]
    public void Any_value_survives_any_alignment() =>
        Gen.Select(Values, Gen.Int[0, 8])
            .Check(2000, drawn =>
            {
                var writer = new CdrWriter();
                writer.Raw(new byte[drawn.Item2]);
                AnyCodec.Write(writer, drawn.Item1);
                var reader = new CdrReader(writer.Written.ToArray(), 0, writer.Length, BitConverter.IsLittleEndian);
                reader.Take(drawn.Item2);
                Assert.Equal(drawn.Item1, AnyCodec.Read(reader));
                Assert.Equal(0, reader.Remaining);
            });

    [Fact]
    public void Big_endian_giop_1_0_request_is_answered()
    {
        // Written out by hand: contexts, id 7, reply wanted, key, "_is_a", principal, and an id that the server does
        // not have.
        byte[] request =
        [
            .. "GIOP"u8,
            1,
            0,
            0,
            0,
            0,
            0,
            0,
            46,
            0,
            0,
            0,
            0,
            0,
            0,
            0,
            7,
            1,
            9,
            9,
            9,
            0,
            0,
            0,
            5,
            .. "a/b/c"u8,
            9,
            9,
            9,
            0,
            0,
            0,
            6,
            .. "_is_a\0"u8,
            9,
            9,
            0,
            0,
            0,
            0,
            0,
            0,
            0,
            2,
            .. "x\0"u8,
        ];
        Assert.Equal(
            [.. "GIOP"u8, 1, 0, 1, 1, 13, 0, 0, 0, 0, 0, 0, 0, 7, 0, 0, 0, 0, 0, 0, 0, 0],
            Answers(request, 1).Single()
        );
    }

    [Fact]
    public void Fragments_join_however_the_bytes_arrive() =>
        Gen.Select(Gen.Int[1, 8], Gen.Int[1, 50])
            .Check(200, drawn =>
            {
                byte[] whole = Requests[1];
                int cut = 16 + 8 * drawn.Item1;
                byte[] first = whole[..cut],
                    second = [.. whole[..16], .. whole[cut..]];
                (first[6], second[7]) = (3, (byte)GiopType.Fragment);
                BitConverter.TryWriteBytes(first.AsSpan(8), first.Length - 12);
                BitConverter.TryWriteBytes(second.AsSpan(8), second.Length - 12);
                byte[] expected = Answers(whole, 1000).Single();
                Assert.Equal([expected, expected], Answers([.. first, .. second, .. whole], drawn.Item2));
            });

    [Fact]
    public void Mutated_request_is_answered_or_refused_in_little_memory() =>
        Gen.Select(
                Gen.Int[0, Requests.Length - 1],
                Gen.Select(Gen.Int[0, 9999], Gen.OneOf(Gen.Byte, Gen.OneOfConst<byte>(0, 0x7F, 0xFF))).Array[1, 4]
            )
            .Check(6000, drawn =>
            {
                byte[] request = [.. Requests[drawn.Item1]];
                foreach (var (place, value) in drawn.Item2)
                    request[place % request.Length] = value;
                long before = GC.GetAllocatedBytesForCurrentThread();
                Exception? error = Record.Exception(() =>
                    Assert.All(Answers(request, 1000), answer =>
                        Assert.True(answer.AsSpan().IndexOf("API_InternalError"u8) < 0)
                    )
                );
                Assert.True(error is null or InvalidDataException, $"{error}");
                Assert.InRange(GC.GetAllocatedBytesForCurrentThread() - before, 0, 1_000_000);
            });

    [Fact]
    public void Mutated_reading_is_decoded_or_refused() =>
        Gen.Select(Gen.Int[0, 9999], Gen.Byte)
            .Array[1, 4]
            .Check(5000, changes =>
            {
                byte[] data = EventWire.Data(writer =>
                    AttributeCodec.WriteReading(
                        writer,
                        new("m", TangoType.DevLong, AttrFormat.Image),
                        new(new int[2, 2]) { SetPoint = new int[1, 2], Time = DateTimeOffset.UnixEpoch }
                    )
                );
                foreach (var (place, value) in changes)
                    data[place % data.Length] = value;
                Exception? error = Record.Exception(() =>
                    EventWire.Decode(EventType.Change, [1], EventWire.CallInfo(1, false), data)
                );
                Assert.True(error is null or InvalidDataException, $"{error}");
            });

    private static byte[][] Requests { get; } =
    [Request("read_attributes_5", writer => writer.Texts(["Map", "State"])), Request("command_inout_4", writer =>
        {
            writer.Text("Echo");
            AnyCodec.Write(writer, new LongStringArray([1, 2], ["a"]));
        }), Request("write_attributes_4", writer => writer.Sequence([new double[2, 3]], (to, value) => AttributeCodec.WriteRequest(to, "Map", value))), Request("set_attribute_config_5", writer => writer.Sequence([new AttributeConfig("Map", TangoType.DevDouble).With(AttributeProperty.MaxAlarm, 3)], ConfigCodec.Write))];

    private static byte[] Request(string operation, Action<CdrWriter> arguments)
    {
        var writer = new CdrWriter();
        Giop.BeginRequest(writer, 1, "a/b/c"u8.ToArray(), operation, hasBody: true);
        arguments(writer);
        return Giop.Finish(writer).ToArray();
    }

    private static List<byte[]> Answers(byte[] bytes, int chunk)
    {
        var device = new TangoDevice("a/b/c", "Test");
        double[,] map = new double[1, 1];
        device.AddAttribute("Map", () => map, value => map = value);
        device.AddCommand("Echo", (LongStringArray value) => value);
        var options = new TangoServerOptions("Test/1");
        var connection = new ServerConnection(
            new Dictionary<string, DeviceServant> { ["a/b/c"] = new(device, options, () => { }) },
            options,
            IPAddress.Loopback
        );
        var inbox = new GiopInbox(options.MaxRequestBytes);
        List<byte[]> answers = [];
        foreach (byte[] piece in bytes.Chunk(chunk))
        {
            piece.CopyTo(inbox.Space());
            inbox.Received(piece.Length);
            while (inbox.Take() is { } message)
                answers.Add(connection.Answer(message).ToArray());
        }
        return answers;
    }
}
