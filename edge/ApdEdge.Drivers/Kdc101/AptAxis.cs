using System.Buffers.Binary;
using System.Text;
using ApdEdge.Instrument;

namespace ApdEdge.Drivers;

internal readonly record struct AptStatus(int Counts, bool Homed, bool Moving, string? Hindrance);

/// <summary>One cube, in the APT protocol. Completions and faults come unasked, so each message is taken by its id.</summary>
internal sealed class AptAxis(LinkAddress address, string name) : IDisposable
{
    private const byte Host = 0x01,
        Cube = 0x50,
        HasData = 0x80,
        Channel = 1;
    private const uint Switches = 0x3,
        InMotion = 0x2F0,
        IsHomed = 0x400,
        PositionError = 0x4000,
        CurrentLimit = 0x01000000;

    private readonly Link link = new(address, Messages);
    private string identity = "";
    private bool awaitingEnd;

    private enum Id : ushort
    {
        RequestInfo = 0x0005,
        Info = 0x0006,
        StopUpdates = 0x0012,
        Fault = 0x0080,
        FaultWithText = 0x0081,
        Enable = 0x0210,
        Home = 0x0443,
        Homed = 0x0444,
        Move = 0x0453,
        Moved = 0x0464,
        Stop = 0x0465,
        Stopped = 0x0466,
        RequestStatus = 0x0490,
        Status = 0x0491,
        KeepAlive = 0x0492,
    }

    /// <summary>As last reported; a new connection forgets it, since the power may have gone.</summary>
    public bool WasHomed { get; private set; }

    public Task<string> IdentifyAsync() => link.UseAsync(GreetAsync, () => Task.FromResult(identity));

    public Task<AptStatus> PollAsync() => link.UseAsync(GreetAsync, async () =>
        {
            // Without the keep-alive it falls silent after 50 status messages, in the middle of a scan.
            WasHomed = false;
            await TakeWaitingAsync();
            link.Write([.. Header(Id.KeepAlive, 0), .. Header(Id.RequestStatus, Channel)]);
            byte[] status = await AwaitAsync(Id.Status, 20);
            uint bits = BinaryPrimitives.ReadUInt32LittleEndian(status.AsSpan(16));
            WasHomed = (bits & IsHomed) != 0;
            return new AptStatus(
                BinaryPrimitives.ReadInt32LittleEndian(status.AsSpan(8)),
                WasHomed,
                awaitingEnd || (bits & InMotion) != 0,
                !WasHomed ? StageReport.Unhomed
                    : (bits & Switches) != 0 ? $"its {name} axis is on a limit switch"
                    : (bits & (PositionError | CurrentLimit)) != 0 ? $"its {name} axis has stalled"
                    : null
            );
        });

    public Task MoveAsync(int counts) =>
        BeginAsync([
            .. Header(Id.Move, 6)[..4],
            Cube | HasData,
            Host,
            Channel,
            0,
            (byte)counts,
            (byte)(counts >> 8),
            (byte)(counts >> 16),
            (byte)(counts >> 24),
        ]);

    public Task HomeAsync() => BeginAsync(Header(Id.Home, Channel));

    /// <summary>The 2 asks for a ramp, which keeps the position.</summary>
    public void Halt()
    {
        awaitingEnd = false;
        link.Interject(Header(Id.Stop, Channel, 2));
    }

    public void Dispose() => link.Dispose();

    private static byte[] Header(Id id, byte first, byte second = 0) =>
        [(byte)id, (byte)((int)id >> 8), first, second, Cube, Host];

    /// <summary>There is no start mark and no checksum, so the two addresses are all that shows a slip.</summary>
    private static int Messages(ReadOnlySpan<byte> bytes) =>
        bytes.Length < 6 ? 0
        : (bytes[4] & ~HasData) != Host || bytes[5] != Cube || (bytes[4] >= HasData && bytes[3] != 0) ? -1
        : (bytes[4] >= HasData ? 6 + bytes[2] : 6) is var length && length <= bytes.Length ? length
        : 0;

    private Task BeginAsync(byte[] command) => link.UseAsync(GreetAsync, async () =>
        {
            await TakeWaitingAsync();
            awaitingEnd = true;
            link.Write(command);
        });

    private async Task GreetAsync()
    {
        (awaitingEnd, WasHomed) = (false, false);
        link.Write([.. Header(Id.StopUpdates, 0), .. Header(Id.KeepAlive, 0)]);
        await Task.Delay(50);
        await link.PurgeAsync();
        await Task.Delay(50);
        link.Write(Header(Id.RequestInfo, 0));
        byte[] info = await AwaitAsync(Id.Info, 18);
        string model = Encoding.ASCII.GetString(info, 10, 8).TrimEnd('\0', ' ');
        identity =
            model == "KDC101"
                ? $"{model} {BinaryPrimitives.ReadInt32LittleEndian(info.AsSpan(6))}"
                : throw new BenchFaultException(
                    $"What should be the {link.Description} calls itself {UserText.Quote(model)}. Check the address."
                );
        link.Write(Header(Id.Enable, Channel, 1));
    }

    private async Task TakeWaitingAsync()
    {
        for (int seen = 0; seen < 1000 && await link.ReceiveAsync(TimeSpan.Zero) is { } message; seen++)
            Take(message);
    }

    private async Task<byte[]> AwaitAsync(Id wanted, int leastLength)
    {
        for (int seen = 0; seen < 100; seen++)
        {
            byte[] message = await link.ReceiveAsync();
            if (Take(message) == wanted)
                return message.Length >= leastLength ? message : throw link.Garbled(Convert.ToHexString(message));
        }
        throw link.Silent();
    }

    private Id Take(byte[] message)
    {
        var id = (Id)BinaryPrimitives.ReadUInt16LittleEndian(message);
        awaitingEnd &= id is not (Id.Moved or Id.Homed or Id.Stopped);
        return id is not (Id.Fault or Id.FaultWithText)
            ? id
            : throw new BenchFaultException(
                $"The {link.Description} reports a fault{(message.Length > 10 ? $", {UserText.Quote(Encoding.ASCII.GetString(message.AsSpan(10)).Split('\0')[0])}" : "")}."
            );
    }
}
