using ApdEdge.Instrument;
using ApdEdge.Storage;

namespace ApdEdge.Cli;

/// <summary>The counting setup that the settings and the data directory's memory give, at a start or a reset.</summary>
internal sealed class SetupAtStart(BenchSettings settings, CalibrationStore calibrations)
{
    /// <summary>
    /// With the gate delay of the settings. The one last aligned belongs to a trigger, which comes later.
    /// </summary>
    public CountingSetup Configured()
    {
        TriggerSetting trigger =
            settings.Mode() == DetectorMode.FreeRunning
                ? NoTrigger.Setting
                : new TriggerSetting(
                    settings.Get(Keys.LaserFrequency),
                    (int)settings.Get(Keys.Prescale),
                    settings.Get(Keys.GateDelay)
                );
        CalibrationChoice choice = settings.ChosenCalibrationName() is { } name
            ? new CalibrationChoice(calibrations.Configure(name, Notices.Warn))
            : settings.AssumedCalibration();
        return new CountingSetup(trigger, settings.Get(Keys.SampleTime), choice);
    }

    /// <summary>With the delay last aligned on this trigger, unless the settings give one.</summary>
    public CountingSetup Aligned(CountingSetup setup, ITrigger trigger)
    {
        string? remembered = new BenchMemory(settings.DataDirectory).Recall(IBenchMemory.GateDelayOf(trigger));
        if (remembered is not null && !settings.IsGiven(Keys.GateDelay))
        {
            double delay = TriggerSetting.GateDelayBounds.Parse(remembered, "The remembered gate delay");
            setup = setup.With(setup.Trigger with { GateDelaySeconds = trigger.NearestDelay(setup.Trigger, delay) });
        }
        trigger.Check(setup.Trigger);
        return setup;
    }
}
