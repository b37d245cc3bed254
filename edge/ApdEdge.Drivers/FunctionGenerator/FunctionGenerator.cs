using System.IO.Ports;
using System.Text.RegularExpressions;
using ApdEdge.Instrument;

namespace ApdEdge.Drivers;

/// <summary>
/// Channel 1 of an Agilent 33220A, a Keysight 33500B or 33600A, or a Rigol DG1000Z. It gives squares, since the 33220A's
/// pulses end at 5 MHz, and leaves the levels as the operator has set them.
/// </summary>
internal sealed class FunctionGenerator(LinkAddress address) : IGenerator, IDisposable
{
    public static readonly LinkKind Kind = new("function generator", 9600, Handshake.None, TcpPort: 5025);

    private readonly LineLink link = new(address, "\n");

    public string Description => link.Description;

    public Nature Nature => Nature.Real;

    private bool IsRigol => link.Identity.Contains("DG1", StringComparison.Ordinal);

    private (string Source, string Output) Channel =>
        link.Identity.Contains("33220A", StringComparison.Ordinal) ? ("", "OUTP")
        : IsRigol ? (":SOUR1:", ":OUTP1")
        : ("SOUR1:", "OUTP1");

    public Task<string> IdentifyAsync(CancellationToken cancellation) =>
        link.UseAsync(GreetAsync, () => Task.FromResult(link.Identity));

    public TriggerSetting Nearest(double frequencyHz) => new(frequencyHz, 1, 0);

    public void Check(TriggerSetting setting)
    {
        if (setting.GateFrequencyHz > 20e6)
            throw new InputException("The function generator gives gates of up to 20 MHz.", Refusal.OutOfRange);
    }

    public Task ApplyAsync(TriggerSetting setting, CancellationToken cancellation) =>
        SetAsync("SQU", setting.GateFrequencyHz, on: true);

    public Task<string> ReadStateAsync(CancellationToken cancellation) => link.UseAsync(GreetAsync, async () =>
        {
            var (shape, frequency, on) = await ReadAsync();
            return $"{shape} {frequency} {on}";
        });

    public Task RestoreAsync(string state, CancellationToken cancellation) =>
        state.Split(' ') is [var shape, var frequency, var on]
            ? SetAsync(shape, double.Parse(frequency), bool.Parse(on))
            : Task.CompletedTask;

    public void Dispose() => link.Dispose();

    private Task GreetAsync() => link.IdentifyAsync("*IDN?", ", ?(33220A|33[56][0-9]{2}[AB]|DG1[0-9]{3}Z)");

    private async Task<(string Shape, double FrequencyHz, bool On)> ReadAsync() =>
        (
            await link.AskAsync($"{Channel.Source}FUNC?", "[A-Z]+"),
            await link.AskNumberAsync($"{Channel.Source}FREQ?"),
            await link.AskFlagAsync($"{Channel.Output}?")
        );

    /// <summary>They apply a clipped value where they cannot do what is asked, so only reading back tells.</summary>
    private Task SetAsync(string shape, double frequencyHz, bool on) => link.UseAsync(GreetAsync, async () =>
        {
            foreach (
                string command in new[]
                {
                    $"{Channel.Source}FUNC {shape}",
                    $"{Channel.Source}FREQ {frequencyHz}",
                    $"{Channel.Output} {(on ? "ON" : "OFF")}",
                }
            )
            {
                link.Send(command);
                // The Rigol drops a command that follows another too closely.
                await link.AskFlagAsync("*OPC?");
            }

            var now = await ReadAsync();
            // A change of shape may have clipped the frequency before it, and left an error that means nothing.
            link.Send("*CLS");
            if (
                !Regex.IsMatch(now.Shape, $"^{shape}")
                || Math.Abs(now.FrequencyHz - frequencyHz) > 1e-6 * frequencyHz
                || now.On != on
            )
            {
                throw new BenchFaultException(
                    $"The {Description} was asked for {shape} at {frequencyHz / 1e6} MHz, but gives {now.Shape} at {now.FrequencyHz / 1e6} MHz, with its output {(now.On ? "on" : "off")}."
                );
            }
        });
}
