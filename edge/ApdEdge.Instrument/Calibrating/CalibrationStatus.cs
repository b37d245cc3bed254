using ApdEdge.Physics;

namespace ApdEdge.Instrument;

/// <summary>The calibration device's state, in words.</summary>
internal static class CalibrationStatus
{
    public static string PoorWarning(Calibration calibration) =>
        $"The fit of {calibration.Name} was POOR, so its results are flagged {Quality.PoorCalibration.ToText()}. "
        + Quality.PoorCalibration.Remedy();

    public static DeviceStatus BeforeAny(Calibration inUse, CalibrationRun? unfinished)
    {
        string text = $"Calibration {inUse.Name} is in use.";
        if (inUse.IsPoor)
            text += $" {PoorWarning(inUse)}";
        if (unfinished is not null)
            text += $" {unfinished.Header.Name} was {unfinished.State.ToText()}; Resume finishes it.";
        return new(DeviceState.On, text);
    }

    public static DeviceStatus Stored(FitOutcome result, Calibration inUse, bool lightIsSetByHand)
    {
        string use = inUse.Name == result.Calibration.Name ? "in use" : "not applied";
        string text = $"Calibration {result.Calibration.Name} is stored, and {use}. {result.Verdict}";
        if (lightIsSetByHand)
            text += " Put the light back as it was.";
        return new(result.IsPoor ? DeviceState.Alarm : DeviceState.On, text);
    }

    /// <param name="job">The calibration that runs or ran last.</param>
    /// <param name="active">The same, while it has the bench.</param>
    public static DeviceStatus Of(CalibrationJob job, ActiveJob? active)
    {
        string name = $"Calibration {job.Run.Header.Name}";
        return active?.Phase switch
        {
            JobPhase.Paused => new(DeviceState.Standby, $"{name} is paused at {job.Progress:P0}."),
            JobPhase.Faulted => new(
                DeviceState.Fault,
                $"{name} stopped at {job.Progress:P0}. {active.Fault} Then resume or abort it."
            ),
            null when job.Ended is { } ended => new(
                DeviceState.On,
                $"{name} was {ended.State.ToText()}. {ended.Reason}"
            ),
            _ when job.Request is { } request => new(DeviceState.Standby, $"{request} Then give Continue."),
            _ when job.Progress < 1 => new(DeviceState.Running, $"{name} is at {job.Progress:P0}."),
            _ => new(DeviceState.Running, $"{name} is being fitted."),
        };
    }
}
