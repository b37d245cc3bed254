using System.IO.Pipes;
using ApdEdge.Instrument;
using ApdEdge.Physics;
using Microsoft.Win32.SafeHandles;

namespace ApdEdge.Bridge.Tests;

/// <summary>The kernel's events come through a pipe, and its clock is set by hand.</summary>
public sealed class GpioCounterTests : IDisposable
{
    private readonly AnonymousPipeServerStream kernel = new(PipeDirection.Out);
    private readonly SetClock clock = new();
    private readonly GpioCounter counter;

    public GpioCounterTests() =>
        counter = new(
            17,
            () => new SafeFileHandle(kernel.ClientSafePipeHandle.DangerousGetHandle(), ownsHandle: false),
            clock
        );

    public void Dispose() => kernel.Dispose();

    [Theory]
    [InlineData(600, 0, 1000, Quality.Ok)]
    [InlineData(600, 50, 950, Quality.PulsesLost)]
    [InlineData(1, 0, 1000, Quality.PulsesLost)]
    public async Task Window_that_may_have_lost_pulses_is_flagged(
        int recoveryGates,
        int missing,
        int counts,
        Quality quality
    )
    {
        await counter.RestartAsync(new(6e6, 6_000_000, 0, recoveryGates), default);
        foreach (int number in Enumerable.Range(1, 1003).Where(number => number <= 500 || number > 500 + missing))
            kernel.Write([
                .. BitConverter.GetBytes(number * 1_000_000L - 500_000),
                .. new byte[12],
                .. BitConverter.GetBytes(number),
                .. new byte[24],
            ]);
        clock.Seconds = 2.5;

        CountWindow window = await counter.ReadAsync(default);
        Assert.Equal(
            (6_000_000, counts, quality),
            (window.Gates, window.Clicks, Estimator.FlagsOf(window, new Gating(6e6, 0)))
        );
        Assert.Equal(3, (await counter.ReadAsync(default)).Clicks);
    }

    [Fact]
    public async Task Dead_line_is_a_fault_and_never_zero_counts()
    {
        await counter.RestartAsync(new(6e6, 6_000_000, 0, 600), default);
        kernel.SafePipeHandle.Dispose();
        clock.Seconds = 2;
        Assert.Contains(
            "GPIO 17",
            (await Assert.ThrowsAsync<BenchFaultException>(async () => await counter.ReadAsync(default))).Message
        );
    }

    [Fact]
    public void Header_is_chosen_by_its_label_whatever_its_number()
    {
        Assert.Equal(0, GpioChips.Choose([(0, "pinctrl-rp1"), (10, "gpio-brcmstb@107d508500")], null));
        Assert.Equal(4, GpioChips.Choose([(0, "gpio-brcmstb@107d508500"), (4, "pinctrl-rp1")], null));
        Assert.Contains(
            "found gpiochip0 (other)",
            Assert.Throws<BenchFaultException>(() => GpioChips.Choose([(0, "other")], null)).Message
        );
    }

    private sealed class SetClock : TimeProvider
    {
        public double Seconds { get; set; }

        public override long GetTimestamp() => (long)(Seconds * TimestampFrequency);
    }
}
