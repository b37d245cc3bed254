using System.IO.Ports;
using ApdEdge.Instrument;

namespace ApdEdge.Drivers;

/// <summary>An SRS DG645 that divides the laser's clock at its trigger input, and gives the gate on its output AB.</summary>
internal sealed class Dg645(LinkAddress address, double widthSeconds, double thresholdVolts, double amplitudeVolts)
    : ITrigger,
        IDisposable
{
    public static readonly LinkKind Kind = new("DG645", 9600, Handshake.RequestToSend, TcpPort: 5025);

    /// <summary>It takes no trigger until this long after its longest delay.</summary>
    private const double RearmSeconds = 100e-9;

    private const int Triggered = 1,
        TriggerWhileBusy = 2,
        LastChannel = 9;

    private readonly LineLink link = new(address, "\n");

    public string Description => link.Description;

    public Nature Nature => Nature.Real;

    public Task<string> IdentifyAsync(CancellationToken cancellation) =>
        link.UseAsync(GreetAsync, () => Task.FromResult(link.Identity));

    public void Check(TriggerSetting setting)
    {
        if (setting.LaserFrequencyHz > 100e6)
            throw new InputException(
                "The DG645 divides a laser of up to 100 MHz. Correct Trigger:LaserFrequency.",
                Refusal.OutOfRange
            );
        if (setting.GateDelaySeconds + widthSeconds >= Longest(setting))
        {
            throw new InputException(
                $"At {setting.GateFrequencyHz / 1e6:0.###} MHz the DG645 would skip triggers unless the gate's delay and width together stay under "
                    + $"{1e9 * Math.Max(0, Longest(setting)):0.#} ns; they are {1e9 * (setting.GateDelaySeconds + widthSeconds):0.#} ns. A delay of less than one laser period is always enough.",
                Refusal.OutOfRange
            );
        }
    }

    public Task ApplyAsync(TriggerSetting setting, CancellationToken cancellation) =>
        link.UseAsync(GreetAsync, async () =>
        {
            string[] commands =
            [
                "*CLS",
                "ADVT 1",
                "HOLD 0",
                $"PRES 0,{setting.Prescale}",
                "PRES 1,1",
                $"TLVL {thresholdVolts:0.###}",
                $"DLAY 2,0,{setting.GateDelaySeconds:0.############}",
                $"DLAY 3,2,{widthSeconds:0.############}",
                $"LAMP 1,{amplitudeVolts:0.###}",
                "TSRC 1",
            ];
            link.Send(string.Join(';', commands));
            if (await link.AskNumberAsync("LERR?") is var error and not 0)
                throw new BenchFaultException(
                    $"The {Description} refused its settings with error {error}.{(error == 15 ? " Another interface has locked it." : "")}"
                );
            double[] delays = await DelaysAsync();
            if (
                await link.AskNumberAsync("PRES?0") != setting.Prescale
                || Math.Abs(delays[2] - setting.GateDelaySeconds) > 5e-12
            )
                throw new BenchFaultException($"The {Description} did not keep its prescale or its delay.");
            if (delays.Max() >= Longest(setting))
            {
                throw new BenchFaultException(
                    $"Channel {(char)('A' + Array.IndexOf(delays, delays.Max()) - 2)} of the {Description} is at {1e9 * delays.Max():0.#} ns, so it would skip triggers. "
                        + $"Set every channel, used or not, to under {1e9 * Longest(setting):0.#} ns."
                );
            }

            // Triggers are inhibited while settings change. Reading the status clears that.
            await link.AskNumberAsync("INSR?");
        });

    public Task VerifyAsync(CancellationToken cancellation) => link.UseAsync(GreetAsync, async () =>
        {
            int status = (int)await link.AskNumberAsync("INSR?");
            if ((status & TriggerWhileBusy) != 0)
                throw new BenchFaultException(
                    $"The {Description} has skipped triggers. Check that none of its delays has been lengthened, and the laser's rate."
                );
            if ((status & Triggered) == 0)
                throw new BenchFaultException(
                    $"The {Description} gets no trigger. Check the laser, its cable and Trigger:Threshold."
                );
        });

    public void Dispose() => link.Dispose();

    private static double Longest(TriggerSetting setting) => 1 / setting.GateFrequencyHz - RearmSeconds;

    private Task GreetAsync() => link.IdentifyAsync("*IDN?", "DG645");

    /// <summary>Each channel's time after T0, by its number. A channel is timed from another, so the links are followed.</summary>
    private async Task<double[]> DelaysAsync()
    {
        var links = new (int From, double Seconds)[LastChannel + 1];
        for (int channel = 2; channel <= LastChannel; channel++)
        {
            string[] words = (
                await link.AskAsync($"DLAY?{channel}", @"[0-9],[-+]?[0-9]+\.?[0-9]*([eE][-+]?[0-9]+)?")
            ).Split(',');
            links[channel] = (int.Parse(words[0]), double.Parse(words[1]));
        }
        double Of(int channel, int depth) =>
            channel < 2 || depth > LastChannel ? 0 : links[channel].Seconds + Of(links[channel].From, depth + 1);
        return [.. links.Select((_, channel) => Of(channel, 0))];
    }
}
