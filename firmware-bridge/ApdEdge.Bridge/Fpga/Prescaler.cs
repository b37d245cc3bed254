using ApdEdge.Instrument;

namespace ApdEdge.Bridge;

/// <summary>The registers that make the gate.</summary>
internal sealed record GateSetting(GateMode Mode, uint Prescale = 0, uint Rise = 0, uint Fall = 0);

/// <summary>
/// The bridge as the bench's trigger: it divides the laser's clock, or its own. Delay and width are whole cycles of
/// that clock.
/// </summary>
internal sealed class Prescaler(WindowCounter bridge, GateMode mode, double widthSeconds) : IGenerator
{
    private const int MaxPrescale = 1023;
    private const double MaxLaserHz = 100e6;

    /// <summary>10 MHz, with room for a laser that runs a little fast.</summary>
    private const double MaxGateHz = 10.01e6;

    private const double DelayToleranceCycles = 0.02;

    public string Description => bridge.Description;

    public Nature Nature => bridge.Nature;

    public TriggerSetting Nearest(double frequencyHz) =>
        new(RegisterMap.TickHz, (int)Math.Round(RegisterMap.TickHz / frequencyHz), 0);

    public double[] DelaysToTry(TriggerSetting setting) =>
        [.. Enumerable.Range(0, setting.Prescale).Select(cycle => cycle / setting.LaserFrequencyHz)];

    public double NearestDelay(TriggerSetting setting, double seconds)
    {
        double cycles = Math.Round(seconds * setting.LaserFrequencyHz) % setting.Prescale;
        return cycles / setting.LaserFrequencyHz;
    }

    public void Check(TriggerSetting setting)
    {
        CheckClock(setting.LaserFrequencyHz);
        CheckPrescale(setting);
        CheckDelay(setting);
    }

    public Task ApplyAsync(TriggerSetting setting, CancellationToken cancellation)
    {
        Check(setting);
        uint period = (uint)setting.Prescale;
        uint rise = (uint)Math.Round(setting.GateDelaySeconds * setting.LaserFrequencyHz);
        uint width = (uint)Math.Clamp(Math.Round(widthSeconds * setting.LaserFrequencyHz), 1, period - 1);
        uint fall = (rise + width) % period;
        return bridge.UseGateAsync(new GateSetting(mode, period, rise, fall), cancellation);
    }

    public Task<string> ReadStateAsync(CancellationToken cancellation) => Task.FromResult("");

    /// <summary>
    /// Back to following an outside gate. If the bridge is also the trigger, that is set again before the next sample.
    /// </summary>
    public Task RestoreAsync(string state, CancellationToken cancellation) =>
        bridge.UseGateAsync(new GateSetting(GateMode.Follow), cancellation);

    private static void CheckPrescale(TriggerSetting setting)
    {
        if (setting.Prescale is < 2 or > MaxPrescale || setting.GateFrequencyHz > MaxGateHz)
            throw new InputException(
                $"The bridge's prescale must be from 2 to {MaxPrescale}, and give at most 10 MHz.",
                Refusal.OutOfRange
            );
    }

    private static void CheckDelay(TriggerSetting setting)
    {
        double cycles = setting.GateDelaySeconds * setting.LaserFrequencyHz;
        double wholeCycles = Math.Round(cycles);
        if (Math.Abs(cycles - wholeCycles) > DelayToleranceCycles || wholeCycles >= setting.Prescale)
            throw new InputException(
                $"The bridge delays the gate by whole clock periods of {1e9 / setting.LaserFrequencyHz:0.###} ns, "
                    + "within one gate period.",
                Refusal.OutOfRange
            );
    }

    private void CheckClock(double clockHz)
    {
        bool unusable = mode == GateMode.Internal ? clockHz != RegisterMap.TickHz : clockHz > MaxLaserHz;
        if (unusable)
            throw new InputException(
                "The bridge divides a laser of up to 100 MHz, or with Trigger:Driver=internal its own 48 MHz. "
                    + "Correct Trigger:LaserFrequency.",
                Refusal.OutOfRange
            );
    }
}
