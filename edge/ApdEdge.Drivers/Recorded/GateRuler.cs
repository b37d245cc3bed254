using ApdEdge.Instrument;

namespace ApdEdge.Drivers;

/// <summary>Gives times their gates. The first click, or the first time, is in gate 0.</summary>
internal interface IGateRuler
{
    /// <summary>The gate of the next click.</summary>
    long Place(double seconds);

    /// <summary>The lowest gate that a click after this time can have.</summary>
    long GateAt(double seconds);
}

/// <summary>Cuts a free-running detector's time evenly.</summary>
internal sealed class EvenRuler(double frequencyHz) : IGateRuler
{
    public long Place(double seconds) => GateAt(seconds);

    public long GateAt(double seconds) => (long)(seconds * frequencyHz);
}

/// <summary>Measures from click to click, so that the recorder's clock may drift against that of the gates.</summary>
internal sealed class GatedRuler(double frequencyHz, string name) : IGateRuler
{
    /// <summary>Over so many gates, even a frequency that is 0.1 % off stays within a quarter of one.</summary>
    private const int NearGates = 200;

    private const double OffGate = 0.25;

    private double lastSeconds;
    private long lastGate;
    private long near;
    private long offGates;

    public long Place(double seconds)
    {
        double distance = (seconds - lastSeconds) * frequencyHz;
        double whole = Math.Round(distance);
        if (distance < NearGates)
            CheckOnGate(Math.Abs(distance - whole));
        lastSeconds = seconds;
        lastGate += (long)whole;
        return lastGate;
    }

    public long GateAt(double seconds) => lastGate + (long)((seconds - lastSeconds) * frequencyHz);

    /// <summary>
    /// Half of the clicks of another frequency, or of none, are off the gates. Jitter may put a tenth there.
    /// </summary>
    private void CheckOnGate(double miss)
    {
        near++;
        if (miss > OffGate)
            offGates++;
        if (offGates > 5 + 0.1 * near)
        {
            throw new BenchFaultException(
                $"The clicks of {name} do not fall on gates of {frequencyHz / 1e6:0.######} MHz. Correct "
                    + "Trigger:LaserFrequency, Trigger:Prescale or the times' unit, or set Detector:Mode=free-running."
            );
        }
    }
}
