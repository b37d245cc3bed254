using System.Device.Gpio;
using System.Device.Spi;
using System.Text.RegularExpressions;
using ApdEdge.Instrument;
using ApdEdge.Wire;

namespace ApdEdge.Bridge;

/// <summary>The bridge on an SPI bus, with its data-ready line if that is wired.</summary>
internal class SpiPort(string name, Func<SpiDevice> openBus, Func<GpioController>? openPins = null, int readyPin = 0)
    : IBridgePort
{
    public const double MaxClockHz = 6e6;

    /// <summary>Linux's spidev refuses more in one transfer.</summary>
    private const int MaxTransferBytes = 4096;

    private static readonly byte[] Zeros = new byte[MaxTransferBytes];

    private SpiDevice? bus;
    private GpioController? pins;

    public string Description => $"FPGA bridge on {name}";

    public virtual Nature Nature => Nature.Real;

    public bool MayHaveData => pins is null || Guarded(() => pins.Read(readyPin) == PinValue.High);

    public static SpiPort At(string path, double clockHz, string? chipLabel, int? readyPin)
    {
        if (Regex.Match(path, @"^/dev/spidev([0-9]{1,3})\.([0-9]{1,3})$") is not { Success: true } match)
            throw new InputException(
                $"An SPI bridge's Counter:Address is a device such as /dev/spidev0.0, not {UserText.Quote(path)}."
            );
        var settings = new SpiConnectionSettings(int.Parse(match.Groups[1].Value), int.Parse(match.Groups[2].Value))
        {
            ClockFrequency = (int)clockHz,
            Mode = SpiMode.Mode0,
        };
        return new SpiPort(
            path,
            () =>
            {
                DeviceFile.Require(path, "spi", "Put dtparam=spi=on into /boot/firmware/config.txt, and restart.");
                return SpiDevice.Create(settings);
            },
            readyPin is null ? null : () => GpioChips.OpenController(chipLabel),
            readyPin ?? 0
        );
    }

    public void Exchange(ReadOnlySpan<byte> request, ReadOnlySpan<byte> start, Span<byte> reply)
    {
        // One more byte passes while the bridge checks the request.
        byte[] padded = [.. request, 0],
            answer = new byte[reply.Length];
        Guarded(() =>
        {
            bus ??= openBus();
            if (pins is null && openPins is not null)
                (pins = openPins()).OpenPin(readyPin, PinMode.Input);
            bus.Write(padded);
            for (int done = 0; done < answer.Length; done += MaxTransferBytes)
            {
                int count = Math.Min(MaxTransferBytes, answer.Length - done);
                bus.TransferFullDuplex(Zeros.AsSpan(0, count), answer.AsSpan(done, count));
            }
            return true;
        });
        answer.CopyTo(reply);
    }

    public virtual Task WaitAsync(TimeSpan time, CancellationToken cancellation) =>
        Task.Delay(TimeSpan.FromMilliseconds(Math.Ceiling(time.TotalMilliseconds)), cancellation);

    public void Close()
    {
        bus?.Dispose();
        pins?.Dispose();
        (bus, pins) = (null, null);
    }

    public virtual void Dispose() => Close();

    private bool Guarded(Func<bool> work)
    {
        try
        {
            return work();
        }
        catch (Exception error)
            when (error
                    is IOException
                        or UnauthorizedAccessException
                        or PlatformNotSupportedException
                        or DllNotFoundException
                        or InvalidOperationException
            )
        {
            throw new BenchFaultException($"The {Description} failed: {error.Message}", error);
        }
    }
}
