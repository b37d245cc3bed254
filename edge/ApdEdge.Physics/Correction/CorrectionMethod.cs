namespace ApdEdge.Physics;

/// <summary>How photons were told from afterpulses.</summary>
public enum CorrectionMethod
{
    /// <summary>From the number of clicks, with a calibration's traps.</summary>
    Calibration,

    /// <summary>From the clicks' gates, as a <see cref="ClickLearner"/> does.</summary>
    Clicks,
}
