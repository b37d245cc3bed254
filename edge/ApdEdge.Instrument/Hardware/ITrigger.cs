namespace ApdEdge.Instrument;

/// <summary>A gate on every <paramref name="Prescale"/>-th laser pulse, a delay after it.</summary>
internal sealed record TriggerSetting(double LaserFrequencyHz, int Prescale, double GateDelaySeconds)
{
    public static readonly Bounds LaserFrequencyBounds = new(Dimension.Frequency, 1, 1e9);
    public static readonly Bounds PrescaleBounds = Bounds.Count(1, 65_535);
    public static readonly Bounds GateDelayBounds = new(Dimension.Time, 0, 10e-6);

    public double GateFrequencyHz => LaserFrequencyHz / Prescale;
}

/// <summary>The prescaler and delay between the laser and the detector's gate input.</summary>
internal interface ITrigger : IBenchPart
{
    /// <summary>
    /// Throws <see cref="InputException"/> for a setting that this trigger cannot make. It does no I/O.
    /// </summary>
    void Check(TriggerSetting setting);

    Task ApplyAsync(TriggerSetting setting, CancellationToken cancellation);

    /// <summary>
    /// Evenly spaced delays from 0, over one period of the light. The steps are a quarter of an id201's gate.
    /// </summary>
    double[] DelaysToTry(TriggerSetting setting)
    {
        int steps = (int)Math.Clamp(1 / (setting.LaserFrequencyHz * 0.2e-9), 8, 2000);
        return [.. Enumerable.Range(0, steps).Select(step => step / (setting.LaserFrequencyHz * steps))];
    }

    /// <summary>The closest delay that it can make.</summary>
    double NearestDelay(TriggerSetting setting, double seconds) => Math.Round(seconds * 1e11) / 1e11;

    /// <summary>
    /// Throws <see cref="BenchFaultException"/> if it knows of gates that it has missed since the last call.
    /// </summary>
    Task VerifyAsync(CancellationToken cancellation) => Task.CompletedTask;
}

/// <summary>A source of gates at any frequency of a calibration sweep.</summary>
internal interface IGenerator : ITrigger, IRestorable
{
    /// <summary>The setting that comes closest to a frequency.</summary>
    TriggerSetting Nearest(double frequencyHz);
}
