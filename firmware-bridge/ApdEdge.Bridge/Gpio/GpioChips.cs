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
    private const string ChipPathStart = "/dev/gpiochip";

    /// <summary>The 40-pin header's controller on the Pi 5, the Pi 4, and those before.</summary>
    private static readonly string[] HeaderLabels = ["pinctrl-rp1", "pinctrl-bcm2711", "pinctrl-bcm2835"];

    /// <summary>Chooses by label, since the header's number changes with the Pi and its kernel.</summary>
    public static int Choose(IReadOnlyList<(int Number, string Label)> chips, string? label)
    {
        string[] wanted = label is null ? HeaderLabels : [label];
        foreach (var chip in chips)
        {
            if (wanted.Contains(chip.Label))
                return chip.Number;
        }

        IEnumerable<string> found = chips.Select(chip => $"gpiochip{chip.Number} ({chip.Label})");
        throw new BenchFaultException(
            $"No GPIO chip has the label {string.Join(" or ", wanted)}; "
                + $"found {string.Join(", ", found.DefaultIfEmpty("none"))}. Set Counter:Chip to one's label."
        );
    }

    public static GpioController OpenController(string? label)
    {
        int chip = Choose(List(), label);
        if (NativeLibrary.TryLoad("libgpiod.so.2", out _))
            return new GpioController(new LibGpiodDriver(chip));

        // The driver for libgpiod 2 is marked experimental, and is the only one for systems that have no other.
#pragma warning disable SDGPIO0001
        return new GpioController(new LibGpiodV2Driver(chip));
#pragma warning restore SDGPIO0001
    }

    /// <summary>
    /// A line's rising edges as the kernel's own events, for reads that never block. System.Device.Gpio drops their
    /// time stamps and sequence numbers, without which a lost pulse cannot be seen.
    /// </summary>
    public static SafeFileHandle OpenEdges(string? label, int line)
    {
        const ulong Input = 1 << 2;
        const ulong RisingEdges = 1 << 4;
        const int BufferedEvents = 1024;

        int number = Choose(List(), label);
        using SafeFileHandle chip = Open($"{ChipPathStart}{number}");
        Span<byte> request = stackalloc byte[LineRequest.Bytes];
        BitConverter.TryWriteBytes(request[LineRequest.OffsetsAt..], line);
        "apd-edge"u8.CopyTo(request[LineRequest.ConsumerAt..]);
        BitConverter.TryWriteBytes(request[LineRequest.FlagsAt..], Input | RisingEdges);
        BitConverter.TryWriteBytes(request[LineRequest.LineCountAt..], 1);
        BitConverter.TryWriteBytes(request[LineRequest.EventBufferSizeAt..], BufferedEvents);
        if (Control(chip, LineRequest.Code, request) != 0)
            throw new BenchFaultException(
                $"Cannot watch GPIO {line}: {Marshal.GetLastPInvokeErrorMessage()}. "
                    + "Check Counter:Pin, and that nothing else uses it."
            );
        int descriptor = BitConverter.ToInt32(request[LineRequest.DescriptorAt..]);
        return new SafeFileHandle(descriptor, ownsHandle: true);
    }

    /// <summary>Reads the events that wait, without blocking.</summary>
    public static int ReadWaiting(SafeFileHandle line, Span<byte> events)
    {
        const int Readable = 1;
        const int Interrupted = 4;

        Span<int> watch = [(int)line.DangerousGetHandle(), Readable];
        int ready = Poll(watch, count: 1, timeoutMs: 0);
        bool interrupted = ready < 0 && Marshal.GetLastPInvokeError() == Interrupted;
        if (ready == 0 || interrupted)
            return 0;

        nint count = Read(line, events, events.Length);
        if (count <= 0)
            throw new IOException("the line gives no more events");
        return (int)count;
    }

    private static List<(int Number, string Label)> List()
    {
        List<(int Number, string Label)> chips = [];
        foreach (string path in Directory.GetFiles("/dev", "gpiochip*").Order())
        {
            using SafeFileHandle chip = Open(path);
            int number = int.Parse(path[ChipPathStart.Length..]);
            chips.Add((number, LabelOf(chip)));
        }
        return chips;
    }

    private static string LabelOf(SafeFileHandle chip)
    {
        byte[] info = new byte[ChipInfo.Bytes];
        if (Control(chip, ChipInfo.Code, info) != 0)
            return "unreadable";
        return Encoding.ASCII.GetString(info, ChipInfo.LabelAt, ChipInfo.LabelBytes).Split('\0')[0];
    }

    private static SafeFileHandle Open(string path)
    {
        DeviceFile.Require(path, "gpio", ifAbsent: "");
        return File.OpenHandle(path, FileMode.Open, FileAccess.ReadWrite, FileShare.ReadWrite);
    }

    [LibraryImport("libc", EntryPoint = "ioctl", SetLastError = true)]
    private static partial int Control(SafeFileHandle file, nuint request, Span<byte> argument);

    [LibraryImport("libc", EntryPoint = "poll", SetLastError = true)]
    private static partial int Poll(Span<int> watch, nuint count, int timeoutMs);

    [LibraryImport("libc", EntryPoint = "read", SetLastError = true)]
    private static partial nint Read(SafeFileHandle file, Span<byte> buffer, nint count);

    /// <summary><c>struct gpiochip_info</c>, and the ioctl that fills it in.</summary>
    private static class ChipInfo
    {
        public const uint Code = 0x8044B401;
        public const int Bytes = 68;
        public const int LabelAt = 32;
        public const int LabelBytes = 32;
    }

    /// <summary><c>struct gpio_v2_line_request</c>, and the ioctl that takes it.</summary>
    private static class LineRequest
    {
        public const uint Code = 0xC250B407;
        public const int Bytes = 592;
        public const int OffsetsAt = 0;
        public const int ConsumerAt = 256;
        public const int FlagsAt = 288;
        public const int LineCountAt = 560;
        public const int EventBufferSizeAt = 564;
        public const int DescriptorAt = 588;
    }
}
