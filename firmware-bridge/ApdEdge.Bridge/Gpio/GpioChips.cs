using System.Device.Gpio;
using System.Device.Gpio.Drivers;
using System.Runtime.InteropServices;
using System.Text;
using ApdEdge.Instrument;
using ApdEdge.Wire;
using Microsoft.Win32.SafeHandles;

namespace ApdEdge.Bridge;

/// <summary>Linux's GPIO character devices. The numbers are those of <c>linux/gpio.h</c>, version 2.</summary>
internal static partial class GpioChips
{
    private const uint GetChipInfo = 0x8044B401,
        GetLine = 0xC250B407;

    /// <summary>The 40-pin header's controller on the Pi 5, the Pi 4, and those before.</summary>
    private static readonly string[] HeaderLabels = ["pinctrl-rp1", "pinctrl-bcm2711", "pinctrl-bcm2835"];

    /// <summary>Chooses by label, since the header's number changes with the Pi and its kernel.</summary>
    public static int Choose(IReadOnlyList<(int Number, string Label)> chips, string? label)
    {
        foreach (
            var chip in chips.Where(chip => label is null ? HeaderLabels.Contains(chip.Label) : chip.Label == label)
        )
            return chip.Number;
        throw new BenchFaultException(
            $"No GPIO chip has the label {label ?? string.Join(" or ", HeaderLabels)}; found "
                + $"{string.Join(", ", chips.Select(chip => $"gpiochip{chip.Number} ({chip.Label})").DefaultIfEmpty("none"))}. Set Counter:Chip to one's label."
        );
    }

    public static GpioController OpenController(string? label)
    {
        int chip = Choose(List(), label);
#pragma warning disable SDGPIO0001 // The driver for libgpiod 2 is marked experimental, and is the only one for systems that have no other.
        return new GpioController(
            NativeLibrary.TryLoad("libgpiod.so.2", out _) ? new LibGpiodDriver(chip) : new LibGpiodV2Driver(chip)
        );
#pragma warning restore SDGPIO0001
    }

    /// <summary>
    /// A line's rising edges as the kernel's own events, for reads that never block. System.Device.Gpio drops their time
    /// stamps and sequence numbers, without which a lost pulse cannot be seen.
    /// </summary>
    public static SafeFileHandle OpenEdges(string? label, int line)
    {
        const ulong InputWithRisingEdges = 1 << 2 | 1 << 4;
        using SafeFileHandle chip = Open($"/dev/gpiochip{Choose(List(), label)}");
        Span<byte> request = stackalloc byte[592];
        BitConverter.TryWriteBytes(request, line);
        "apd-edge"u8.CopyTo(request[256..]);
        BitConverter.TryWriteBytes(request[288..], InputWithRisingEdges);
        BitConverter.TryWriteBytes(request[560..], 1);
        BitConverter.TryWriteBytes(request[564..], 1024);
        return Control(chip, GetLine, request) == 0
            ? new SafeFileHandle(BitConverter.ToInt32(request[588..]), ownsHandle: true)
            : throw new BenchFaultException(
                $"Cannot watch GPIO {line}: {Marshal.GetLastPInvokeErrorMessage()}. Check Counter:Pin, and that nothing else uses it."
            );
    }

    /// <summary>Reads the events that wait, without blocking.</summary>
    public static int ReadWaiting(SafeFileHandle line, Span<byte> events)
    {
        const int Readable = 1,
            Interrupted = 4;
        Span<int> watch = [(int)line.DangerousGetHandle(), Readable];
        int ready = Poll(watch, 1, 0);
        if (ready == 0 || (ready < 0 && Marshal.GetLastPInvokeError() == Interrupted))
            return 0;
        return Read(line, events, events.Length) is var count and > 0
            ? (int)count
            : throw new IOException("the line gives no more events");
    }

    private static List<(int Number, string Label)> List() =>
        [
            .. Directory
                .GetFiles("/dev", "gpiochip*")
                .Order()
                .Select(path =>
                {
                    using SafeFileHandle chip = Open(path);
                    byte[] info = new byte[68];
                    return (
                        int.Parse(path["/dev/gpiochip".Length..]),
                        Control(chip, GetChipInfo, info) == 0
                            ? Encoding.ASCII.GetString(info, 32, 32).Split('\0')[0]
                            : "unreadable"
                    );
                }),
        ];

    private static SafeFileHandle Open(string path)
    {
        DeviceFile.Require(path, "gpio", "");
        return File.OpenHandle(path, FileMode.Open, FileAccess.ReadWrite, FileShare.ReadWrite);
    }

    [LibraryImport("libc", EntryPoint = "ioctl", SetLastError = true)]
    private static partial int Control(SafeFileHandle file, nuint request, Span<byte> argument);

    [LibraryImport("libc", EntryPoint = "poll", SetLastError = true)]
    private static partial int Poll(Span<int> watch, nuint count, int timeoutMs);

    [LibraryImport("libc", EntryPoint = "read", SetLastError = true)]
    private static partial nint Read(SafeFileHandle file, Span<byte> buffer, nint count);
}
