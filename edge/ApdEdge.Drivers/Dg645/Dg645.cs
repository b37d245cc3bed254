using System.IO.Ports;
using ApdEdge.Instrument;

namespace ApdEdge.Drivers;

/// <summary>
/// An SRS DG645 that divides the laser's clock at its trigger input, and gives the gate on its output AB.
/// </summary>
internal sealed class Dg645(LinkAddress address, double widthSeconds, double thresholdVolts, double amplitudeVolts)
    : ITrigger,
        IDisposable
{
    public static readonly LinkKind Kind = new("DG645", 9600, Handshake.RequestToSend, TcpPort: 5025);

    /// <summary>It takes no trigger until this long after its longest delay.</summary>
    private const double RearmSeconds = 100e-9;

    private const double MaxLaserHz = 100e6;
    private const double DelayResolutionSeconds = 5e-12;

    // Bits of the instrument status register.
    private const int Triggered = 1;
    private const int TriggerWhileBusy = 2;

    private const int LockedError = 15;

    // Its numbers for the delay channels A to H. Those before A are T0 and T1.
    private const int ChannelA = 2;
    private const int ChannelH = 9;

    private readonly LineLink link = new(address, "\n");

    public string Description => link.Description;

    public Nature Nature => Nature.Real;

    public Task<string> IdentifyAsync(CancellationToken cancellation) =>
        link.UseAsync(GreetAsync, () => Task.FromResult(link.Identity));

    public void Check(TriggerSetting setting)
    {
        if (setting.LaserFrequencyHz > MaxLaserHz)
            throw new InputException(
                "The DG645 divides a laser of up to 100 MHz. Correct Trigger:LaserFrequency.",
                Refusal.OutOfRange
            );

        double gateEndSeconds = setting.GateDelaySeconds + widthSeconds;
        double limitSeconds = DelayLimitSeconds(setting);
        if (gateEndSeconds >= limitSeconds)
        {
            throw new InputException(
                $"At {setting.GateFrequencyHz / 1e6:0.###} MHz the DG645 would skip triggers "
                    + "unless the gate's delay and width together stay under "
                    + $"{1e9 * Math.Max(0, limitSeconds):0.#} ns; they are {1e9 * gateEndSeconds:0.#} ns. "
                    + "A delay of less than one laser period is always enough.",
                Refusal.OutOfRange
            );
        }
    }

    public Task ApplyAsync(TriggerSetting setting, CancellationToken cancellation) =>
        link.UseAsync(GreetAsync, async () =>
        {
            await SendAsync(setting);
            double[] delays = await ReadDelaysAsync();
            await CheckKeptAsync(setting, delays[ChannelA]);
            CheckNoneTooLong(setting, delays);

            // Triggers are inhibited while settings change. Reading the status clears that.
            await link.AskNumberAsync("INSR?");
        });

    public Task VerifyAsync(CancellationToken cancellation) => link.UseAsync(GreetAsync, CheckStatusAsync);

    public void Dispose() => link.Dispose();

    private static double DelayLimitSeconds(TriggerSetting setting) => 1 / setting.GateFrequencyHz - RearmSeconds;

    private Task GreetAsync() => link.IdentifyAsync("*IDN?", "DG645");

    private async Task SendAsync(TriggerSetting setting)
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

        double error = await link.AskNumberAsync("LERR?");
        if (error != 0)
        {
            string hint = error == LockedError ? " Another interface has locked it." : "";
            throw new BenchFaultException($"The {Description} refused its settings with error {error}.{hint}");
        }
    }

    private async Task CheckKeptAsync(TriggerSetting setting, double gateDelaySeconds)
    {
        double prescale = await link.AskNumberAsync("PRES?0");
        double delayErrorSeconds = Math.Abs(gateDelaySeconds - setting.GateDelaySeconds);
        if (prescale != setting.Prescale || delayErrorSeconds > DelayResolutionSeconds)
            throw new BenchFaultException($"The {Description} did not keep its prescale or its delay.");
    }

    private void CheckNoneTooLong(TriggerSetting setting, double[] delays)
    {
        double longestSeconds = delays.Max();
        double limitSeconds = DelayLimitSeconds(setting);
        if (longestSeconds >= limitSeconds)
        {
            char letter = (char)('A' + Array.IndexOf(delays, longestSeconds) - ChannelA);
            throw new BenchFaultException(
                $"Channel {letter} of the {Description} is at {1e9 * longestSeconds:0.#} ns, "
                    + "so it would skip triggers. "
                    + $"Set every channel, used or not, to under {1e9 * limitSeconds:0.#} ns."
            );
        }
    }

    private async Task CheckStatusAsync()
    {
        int status = (int)await link.AskNumberAsync("INSR?");
        if ((status & TriggerWhileBusy) != 0)
            throw new BenchFaultException(
                $"The {Description} has skipped triggers. "
                    + "Check that none of its delays has been lengthened, and the laser's rate."
            );
        if ((status & Triggered) == 0)
            throw new BenchFaultException(
                $"The {Description} gets no trigger. Check the laser, its cable and Trigger:Threshold."
            );
    }

    /// <summary>
    /// Each channel's time after T0, by its number. A channel is timed from another, so the links are followed.
    /// </summary>
    private async Task<double[]> ReadDelaysAsync()
    {
        var delays = new Delay[ChannelH + 1];
        for (int channel = ChannelA; channel <= ChannelH; channel++)
            delays[channel] = await ReadDelayAsync(channel);

        double SecondsAfterT0(int channel, int linksFollowed)
        {
            // More links than channels are a circle.
            if (channel < ChannelA || linksFollowed > ChannelH)
                return 0;
            Delay delay = delays[channel];
            return delay.Seconds + SecondsAfterT0(delay.AfterChannel, linksFollowed + 1);
        }

        return [.. Enumerable.Range(0, delays.Length).Select(channel => SecondsAfterT0(channel, 0))];
    }

    private async Task<Delay> ReadDelayAsync(int channel)
    {
        string answer = await link.AskAsync($"DLAY?{channel}", @"[0-9],[-+]?[0-9]+\.?[0-9]*([eE][-+]?[0-9]+)?");
        string[] words = answer.Split(',');
        return new Delay(AfterChannel: int.Parse(words[0]), Seconds: double.Parse(words[1]));
    }

    private readonly record struct Delay(int AfterChannel, double Seconds);
}
