using ApdEdge.Physics;

namespace ApdEdge.Instrument;

/// <summary>The calibrations that a client may choose from. Clients give names, never paths.</summary>
internal interface ICalibrationStore
{
    /// <summary>Throws <see cref="InputException"/>, with the names there are, if this one is unknown.</summary>
    Calibration Load(string name);
}
