using ApdEdge.Physics;

namespace ApdEdge.Instrument;

/// <summary>
/// What the <see cref="Acquisition"/> is doing. It is replaced whole, so a reader never sees half a change.
/// </summary>
/// <param name="Setup">As the operator has set it.</param>
/// <param name="Gates">How the detector is gated now, which during a sweep or an alignment is not as set up.</param>
/// <param name="Estimator">Judges the samples.</param>
internal sealed record AcquisitionState(CountingSetup Setup, TriggerSetting Gates, Estimator Estimator)
{
    /// <summary>A job's own setup, while it measures.</summary>
    public CountingSetup? JobSetup { get; init; }

    /// <summary>Whether to count while no job runs.</summary>
    public bool Enabled { get; init; }

    /// <summary>Why counting stopped by itself, as at the end of a recording.</summary>
    public string? StoppedBecause { get; init; }

    /// <summary>Whether a job reads the counter itself.</summary>
    public bool Borrowed { get; init; }

    public string? Fault { get; init; }

    /// <summary>The newest sample, with the setup that it was counted under.</summary>
    public (Sample Sample, CountingSetup Setup)? Newest { get; init; }

    public CountingSetup InEffect => JobSetup ?? Setup;

    /// <summary>The newest sample, unless counting has since stopped, failed or been set up differently.</summary>
    public Sample? Latest => IsCounting && Newest?.Setup == InEffect ? Newest.Value.Sample : null;

    private bool IsCounting => Enabled || JobSetup is not null;

    public DeviceStatus Status(string counter)
    {
        if (Fault is not null)
            return new(DeviceState.Fault, Fault);
        if (Borrowed)
            return new(DeviceState.Running, "A calibration has the counter, so there are no samples.");
        if (!IsCounting)
            return new(DeviceState.Standby, StoppedBecause ?? "Counting is stopped.");
        if (Latest is { Result.Quality: not (Quality.Ok or Quality.Moving) } flagged)
            return new(DeviceState.Alarm, Explain(flagged));
        string gating =
            Estimator.Conditions.Mode == DetectorMode.FreeRunning
                ? ", free-running"
                : $" at {InEffect.FrequencyHz / 1e6:0.######} MHz";
        return new(DeviceState.Running, $"Counting with the {counter}{gating}.");
    }

    private string Explain(Sample sample)
    {
        Quality quality = sample.Result.Quality;
        List<string> sentences = [$"The last sample is flagged: {quality.ToText()}.", quality.Remedy()];
        if (quality.HasFlag(Quality.CrossCheckFailed))
            sentences.Add($"The cross-check {Estimator.CrossCheckText}");
        if (quality.HasFlag(Quality.WrongDeadTime) && sample.Window.ShortestGap is { } gap)
        {
            sentences.Add(
                $"The shortest gap between clicks is {gap / sample.FrequencyHz * 1e6:G3} µs, "
                    + $"but the dead time is taken as {InEffect.Calibration.DeadTimeSeconds * 1e6:G3} µs."
            );
        }
        return string.Join(' ', sentences);
    }
}
