namespace ApdEdge.Simulation;

internal enum FlickerShape
{
    /// <summary>As a lamp on the mains.</summary>
    Sine,

    /// <summary>Bright and dim by turns, each for a random time.</summary>
    Blinking,
}

/// <summary>Light that swings about its mean. The default is steady.</summary>
/// <param name="Depth">How far, as a share of the mean.</param>
/// <param name="FrequencyHz">How often; for blinking, on average.</param>
/// <param name="Shape">In what way.</param>
internal readonly record struct Flicker(double Depth, double FrequencyHz, FlickerShape Shape = FlickerShape.Sine);

/// <summary>One course of a <see cref="Flicker"/>. It is asked about times that ascend.</summary>
internal sealed class FlickeringLight(Flicker flicker, Random random)
{
    private readonly double phase = random.NextDouble();
    private double blinkSign = random.Next(2) == 0 ? 1 : -1;
    private double askedSeconds;

    /// <summary>The light over its mean.</summary>
    public double At(double seconds)
    {
        double swing = flicker.Shape == FlickerShape.Sine ? SineAt(seconds) : BlinkAt(seconds);
        return 1 + flicker.Depth * swing;
    }

    private double SineAt(double seconds) => double.SinPi(2 * (phase + flicker.FrequencyHz * seconds));

    private double BlinkAt(double seconds)
    {
        double switchesDue = 2 * flicker.FrequencyHz * (seconds - askedSeconds);
        double oddSwitches = (1 - Math.Exp(-2 * switchesDue)) / 2;
        if (random.NextDouble() < oddSwitches)
            blinkSign = -blinkSign;
        askedSeconds = seconds;
        return blinkSign;
    }
}
