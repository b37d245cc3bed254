namespace ApdEdge.Physics;

/// <summary>The equations that a calibration's parameters belong to.</summary>
public enum DetectorModel
{
    /// <summary>Wiechers et al.: each past gate enters with the mean click probability.</summary>
    Published,

    /// <summary>Each past gate enters with its real outcome.</summary>
    GateExact,
}
