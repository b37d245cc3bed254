using ApdEdge.Instrument;

namespace ApdEdge.Bridge;

/// <summary>Finds how long after a gate the detector's pulses arrive.</summary>
/// <param name="bridge">Its name, for messages.</param>
/// <param name="countClicks">Counts one window with the given acceptance.</param>
internal sealed class AcceptanceSearch(string bridge, Func<Acceptance, Task<long>> countClicks)
{
    /// <summary>How many values <see cref="Register.AcceptDelay"/> can hold.</summary>
    private const int Delays = 32;

    // Pulses that are in step with the gate pile up at one delay.
    private const int LeastPeakClicks = 20;
    private const double LeastPeakShare = 0.3;

    /// <summary>The delay, in seconds, that centres an acceptance of the given width on the pulses.</summary>
    public async Task<double> FindDelayAsync(double gateFrequencyHz, double widthSeconds)
    {
        List<long> clicks = await CountAtEachDelayAsync(gateFrequencyHz);
        long peak = clicks.Max();
        if (peak < LeastPeakClicks || peak <= LeastPeakShare * clicks.Sum())
            throw new BenchFaultException(
                $"The {bridge} sees too few pulses, or none in step with the gate. "
                    + "Let in some light, and check the cables."
            );

        int widthTicks = (int)Math.Round(widthSeconds * RegisterMap.TickHz);
        int ticksBeforePeak = (widthTicks - 1) / 2;
        return Math.Max(0, clicks.IndexOf(peak) - ticksBeforePeak) / RegisterMap.TickHz;
    }

    /// <summary>With an acceptance of one tick, at each delay within the gate's period.</summary>
    private async Task<List<long>> CountAtEachDelayAsync(double gateFrequencyHz)
    {
        double periodTicks = RegisterMap.TickHz / gateFrequencyHz;
        List<long> clicks = [];
        for (int delay = 0; delay < Math.Min(Delays, periodTicks); delay++)
        {
            var oneTick = new Acceptance(delay / RegisterMap.TickHz, 1 / RegisterMap.TickHz);
            clicks.Add(await countClicks(oneTick));
        }
        return clicks;
    }
}
