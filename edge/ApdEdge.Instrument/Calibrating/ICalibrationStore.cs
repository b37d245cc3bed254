using ApdEdge.Physics;

namespace ApdEdge.Instrument;

/// <summary>The calibrations that a client may choose from. Clients give names, never paths.</summary>
internal interface ICalibrationStore
{
    IReadOnlyList<string> Names { get; }

    /// <summary>Throws <see cref="InputException"/>, with the names there are, if this one is unknown.</summary>
    Calibration Load(string name);

    /// <summary>Throws <see cref="InputException"/> unless a new calibration may take this name.</summary>
    void CheckNew(string name);

    /// <summary>
    /// Stores a fit with its report, and returns it under the name it got. Nothing stored is ever replaced.
    /// </summary>
    FitOutcome Save(FitOutcome outcome);
}
