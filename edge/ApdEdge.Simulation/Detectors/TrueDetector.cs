using ApdEdge.Physics;

namespace ApdEdge.Simulation;

/// <summary>A simulated detector, which may do things that no calibration can describe.</summary>
/// <param name="Calibration">Its dark counts, efficiency, dead time and traps.</param>
internal sealed record TrueDetector(Calibration Calibration)
{
    private const int DecayTimesKept = 20;

    /// <summary>Afterpulses that come besides the traps'.</summary>
    public PowerLaw? PowerLaw { get; init; }

    /// <summary>Whether a click cancels the pending afterpulses of earlier ones.</summary>
    public bool Refills { get; init; }

    /// <summary>A gate at a time t after the dead time is blind with the probability exp(−t / this).</summary>
    public double RecoverySeconds { get; init; }

    public double SlowestSeconds
    {
        get
        {
            double ofTraps = Calibration.Traps.Select(trap => trap.TauSeconds).DefaultIfEmpty(0).Max();
            return Math.Max(ofTraps, (PowerLaw?.LastSeconds ?? 0) / DecayTimesKept);
        }
    }

    /// <summary>No afterpulse comes later than this.</summary>
    public double MemorySeconds => DecayTimesKept * SlowestSeconds;

    /// <summary>The probability that a click causes no afterpulse in the gate that comes so much later.</summary>
    public double SparedAt(double seconds)
    {
        double spared = 1 - (PowerLaw?.At(seconds) ?? 0);
        foreach (Trap trap in Calibration.Traps)
            spared *= 1 - trap.QSeconds / trap.TauSeconds * Math.Exp(-seconds / trap.TauSeconds);
        return spared;
    }
}

/// <summary>
/// An afterpulse probability that starts at <paramref name="First"/>, and falls as a power of the time.
/// </summary>
internal sealed record PowerLaw(double First, double Exponent, double FirstSeconds, double LastSeconds)
{
    public double At(double seconds) =>
        seconds > LastSeconds ? 0 : First * Math.Pow(Math.Max(1, seconds / FirstSeconds), -Exponent);
}
