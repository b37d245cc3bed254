using ApdEdge.Instrument;
using ApdEdge.Physics;
using ApdEdge.Reports;
using ApdEdge.Storage;

namespace ApdEdge.Cli;

/// <summary>What the settings and the data directory's memory say about the detector.</summary>
internal static class DetectorChoices
{
    public static DetectorSettings Detector(this BenchSettings settings) =>
        new(settings.Get(Keys.Efficiency), settings.Get(Keys.DetectorGateWidth), settings.Get(Keys.DeadTime));

    public static DetectorMode Mode(this BenchSettings settings) =>
        settings.Get(Keys.Mode) == "free-running" ? DetectorMode.FreeRunning : DetectorMode.Gated;

    public static MethodChoice Method(this BenchSettings settings) =>
        Enum.Parse<MethodChoice>(settings.Get(Keys.Method), ignoreCase: true);

    /// <summary>It knows of no dark counts and no afterpulses.</summary>
    public static Calibration NoCalibration(double deadTimeSeconds) =>
        new()
        {
            Name = "none",
            DarkProbability = 0,
            Efficiency = 1,
            Traps = [],
            DeadTimeSeconds = deadTimeSeconds,
        };

    public static double ConfiguredFrequency(this BenchSettings settings) =>
        settings.Mode() == DetectorMode.FreeRunning
            ? NoTrigger.Setting.GateFrequencyHz
            : settings.Get(Keys.LaserFrequency) / settings.Get(Keys.Prescale);

    public static CalibrationStore OpenCalibrations(this BenchSettings settings) =>
        new(settings.DataDirectory, new ReportRenderer());

    /// <summary>The one that is set, else the one last applied; null if nobody has chosen.</summary>
    public static string? ChosenCalibrationName(this BenchSettings settings) =>
        settings.IsGiven(Keys.Calibration)
            ? settings.Get(Keys.Calibration)
            : new BenchMemory(settings.DataDirectory).Recall(IBenchMemory.Calibration);

    /// <summary>
    /// What stands in until somebody chooses. No built-in calibration describes a free-running detector.
    /// </summary>
    public static CalibrationChoice AssumedCalibration(this BenchSettings settings)
    {
        Calibration none = NoCalibration(settings.Get(Keys.DeadTime) ?? 0);
        Calibration assumed =
            settings.Mode() == DetectorMode.Gated ? BuiltInCalibrations.Find(Keys.Calibration.Default!)! : none;
        return new CalibrationChoice(assumed, IsChosen: false);
    }

    public static string CalibrationName(this BenchSettings settings) =>
        settings.ChosenCalibrationName() ?? settings.AssumedCalibration().Calibration.Name;
}
