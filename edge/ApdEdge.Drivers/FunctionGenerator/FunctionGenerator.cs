using System.IO.Ports;
using System.Text.RegularExpressions;
using ApdEdge.Instrument;

namespace ApdEdge.Drivers;

/// <summary>
/// Channel 1 of an Agilent 33220A, a Keysight 33500B or 33600A, or a Rigol DG1000Z. It gives squares, since the
/// 33220A's pulses end at 5 MHz, and leaves the levels as the operator has set them.
/// </summary>
internal sealed class FunctionGenerator(LinkAddress address) : IGenerator, IDisposable
{
    public static readonly LinkKind Kind = new("function generator", 9600, Handshake.None, TcpPort: 5025);

    private const double MaxFrequencyHz = 20e6;
    private const double RelativeFrequencyTolerance = 1e-6;

    private readonly LineLink link = new(address, "\n");

    public string Description => link.Description;

    public Nature Nature => Nature.Real;

    /// <summary>How this model's commands for channel 1 begin.</summary>
    private (string Source, string Output) Channel
    {
        get
        {
            if (link.Identity.Contains("33220A", StringComparison.Ordinal))
                return ("", "OUTP");
            if (link.Identity.Contains("DG1", StringComparison.Ordinal))
                return (":SOUR1:", ":OUTP1");
            return ("SOUR1:", "OUTP1");
        }
    }

    public Task<string> IdentifyAsync(CancellationToken cancellation) =>
        link.UseAsync(GreetAsync, () => Task.FromResult(link.Identity));

    public TriggerSetting Nearest(double frequencyHz) => new(frequencyHz, 1, 0);

    public void Check(TriggerSetting setting)
    {
        if (setting.GateFrequencyHz > MaxFrequencyHz)
            throw new InputException("The function generator gives gates of up to 20 MHz.", Refusal.OutOfRange);
    }

    public Task ApplyAsync(TriggerSetting setting, CancellationToken cancellation) =>
        SetAsync(new Signal("SQU", setting.GateFrequencyHz, On: true));

    public Task<string> ReadStateAsync(CancellationToken cancellation) => link.UseAsync(GreetAsync, async () =>
        {
            Signal signal = await ReadAsync();
            return $"{signal.Shape} {signal.FrequencyHz} {signal.On}";
        });

    public Task RestoreAsync(string state, CancellationToken cancellation)
    {
        if (state.Split(' ') is not [var shape, var frequency, var on])
            return Task.CompletedTask;
        return SetAsync(new Signal(shape, double.Parse(frequency), bool.Parse(on)));
    }

    public void Dispose() => link.Dispose();

    private Task GreetAsync() => link.IdentifyAsync("*IDN?", ", ?(33220A|33[56][0-9]{2}[AB]|DG1[0-9]{3}Z)");

    private async Task<Signal> ReadAsync()
    {
        string shape = await link.AskAsync($"{Channel.Source}FUNC?", "[A-Z]+");
        double frequencyHz = await link.AskNumberAsync($"{Channel.Source}FREQ?");
        bool on = await link.AskFlagAsync($"{Channel.Output}?");
        return new Signal(shape, frequencyHz, on);
    }

    /// <summary>They apply a clipped value where they cannot do what is asked, so only reading back tells.</summary>
    private Task SetAsync(Signal wanted) => link.UseAsync(GreetAsync, async () =>
        {
            await CommandAsync($"{Channel.Source}FUNC {wanted.Shape}");
            await CommandAsync($"{Channel.Source}FREQ {wanted.FrequencyHz}");
            await CommandAsync($"{Channel.Output} {(wanted.On ? "ON" : "OFF")}");

            Signal given = await ReadAsync();
            // A change of shape may have clipped the frequency before it, and left an error that means nothing.
            link.Send("*CLS");
            CheckGiven(wanted, given);
        });

    private async Task CommandAsync(string command)
    {
        link.Send(command);
        // The Rigol drops a command that follows another too closely.
        await link.AskFlagAsync("*OPC?");
    }

    private void CheckGiven(Signal wanted, Signal given)
    {
        bool wrongShape = !Regex.IsMatch(given.Shape, $"^{wanted.Shape}");
        double errorHz = Math.Abs(given.FrequencyHz - wanted.FrequencyHz);
        if (wrongShape || errorHz > RelativeFrequencyTolerance * wanted.FrequencyHz || given.On != wanted.On)
        {
            throw new BenchFaultException(
                $"The {Description} was asked for {wanted.Shape} at {wanted.FrequencyHz / 1e6} MHz, "
                    + $"but gives {given.Shape} at {given.FrequencyHz / 1e6} MHz, "
                    + $"with its output {(given.On ? "on" : "off")}."
            );
        }
    }

    private sealed record Signal(string Shape, double FrequencyHz, bool On);
}
