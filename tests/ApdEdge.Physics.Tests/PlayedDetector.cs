namespace ApdEdge.Physics.Tests;

/// <summary>A Monte Carlo detector, played gate by gate. It shares no code with the models that it checks.</summary>
internal sealed class PlayedDetector
{
    private readonly Random random = new(2026);
    private readonly double seed;
    private readonly int recoveryGates;
    private readonly (double Amplitude, double DecayGates)[] traps;

    /// <summary>Whether an afterpulse is due in each coming gate, as a ring that outlasts the slowest trap.</summary>
    private readonly bool[] due;

    private int now;

    public PlayedDetector(Calibration calibration, double frequencyHz, double seed)
    {
        this.seed = seed;
        recoveryGates = Math.Max(1, (int)Math.Round(frequencyHz * calibration.DeadTimeSeconds));
        traps = [.. calibration.Traps.Select(trap => (trap.QSeconds / trap.TauSeconds, trap.TauSeconds * frequencyHz))];
        due = new bool[recoveryGates + (int)(25 * traps.Max(trap => trap.DecayGates)) + 2];
    }

    /// <summary>The mean Pc of windows of so many armed gates, and the variance of one window's Pc.</summary>
    public (double Mean, double Variance) Measure(int windows, int armedGates)
    {
        // The first window only fills the traps.
        Window(armedGates);
        double[] clicks = [.. Enumerable.Range(0, windows).Select(_ => Window(armedGates))];
        double mean = clicks.Average();
        return (mean, clicks.Sum(click => (click - mean) * (click - mean)) / (windows - 1));
    }

    private double Window(int armedGates)
    {
        int clicks = 0;
        for (int gate = 0; gate < armedGates; gate++)
        {
            bool clicked = due[now] || random.NextDouble() < seed;
            if (clicked)
            {
                clicks++;
                foreach (var (amplitude, decayGates) in traps)
                    ScheduleAfterpulses(amplitude, decayGates);
            }
            Advance(clicked ? recoveryGates : 1);
        }
        return (double)clicks / armedGates;
    }

    /// <summary>
    /// Hits each later gate with its own probability: it skips ahead at the last rate, then thins to the true one.
    /// </summary>
    private void ScheduleAfterpulses(double amplitude, double decayGates)
    {
        double distance = recoveryGates;
        while (true)
        {
            double ceiling = amplitude * Math.Exp(-distance / decayGates);
            double skipped = Math.Floor(Math.Log(1 - random.NextDouble()) / Math.Log(1 - ceiling));
            distance += skipped;
            if (!(skipped >= 0 && distance < due.Length))
                return;
            if (random.NextDouble() < Math.Exp(-skipped / decayGates))
                due[(now + (int)distance) % due.Length] = true;
            distance++;
        }
    }

    private void Advance(int gates)
    {
        for (int i = 0; i < gates; i++)
        {
            due[now] = false;
            now = now + 1 == due.Length ? 0 : now + 1;
        }
    }
}
