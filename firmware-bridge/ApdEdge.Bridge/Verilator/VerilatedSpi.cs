using System.Device.Spi;
using ApdEdge.Instrument;

namespace ApdEdge.Bridge;

/// <summary>The SPI bus of a <see cref="VerilatedBoard"/>. Like spidev, it refuses a transfer of over 4,096 bytes.</summary>
internal class VerilatedSpi(VerilatedBoard board) : SpiDevice
{
    public override SpiConnectionSettings ConnectionSettings { get; } =
        new(0, 0) { ClockFrequency = (int)SpiPort.MaxClockHz };

    public override void TransferFullDuplex(ReadOnlySpan<byte> writeBuffer, Span<byte> readBuffer) =>
        board
            .ExchangeSpi(
                writeBuffer.Length <= 4096 ? writeBuffer : throw new IOException("Message too long"),
                ConnectionSettings.ClockFrequency
            )
            .CopyTo(readBuffer);

    public override void Read(Span<byte> buffer) => TransferFullDuplex(new byte[buffer.Length], buffer);

    public override void Write(ReadOnlySpan<byte> buffer) => TransferFullDuplex(buffer, new byte[buffer.Length]);
}

/// <summary>The real SPI port, on a board whose time has to be advanced. It owns the board.</summary>
internal sealed class VerilatedPort(
    VerilatedBoard board,
    Func<SpiDevice> openBus,
    Func<System.Device.Gpio.GpioController>? openPins = null
) : SpiPort("Verilator", openBus, openPins)
{
    public override Nature Nature => Nature.Simulated;

    public override Task WaitAsync(TimeSpan time, CancellationToken cancellation) =>
        Task.Run(
            () => board.ExchangeUart([], TimeSpan.FromTicks(Math.Min(time.Ticks, TimeSpan.TicksPerMillisecond))),
            cancellation
        );

    public override void Dispose()
    {
        base.Dispose();
        board.Dispose();
    }
}
