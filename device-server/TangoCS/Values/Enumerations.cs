namespace TangoCS;

/// <summary>A device's state.</summary>
public enum DevState
{
    /// <summary>Switched on, and idle.</summary>
    On,

    /// <summary>Switched off.</summary>
    Off,

    /// <summary>Closed.</summary>
    Close,

    /// <summary>Open.</summary>
    Open,

    /// <summary>In the beam.</summary>
    Insert,

    /// <summary>Out of the beam.</summary>
    Extract,

    /// <summary>On its way to a target.</summary>
    Moving,

    /// <summary>Ready, but not active.</summary>
    Standby,

    /// <summary>Unable to work.</summary>
    Fault,

    /// <summary>Starting.</summary>
    Init,

    /// <summary>Busy.</summary>
    Running,

    /// <summary>Working, outside its limits.</summary>
    Alarm,

    /// <summary>Held off from outside.</summary>
    Disable,

    /// <summary>Out of reach.</summary>
    Unknown,
}

/// <summary>How far a value can be trusted.</summary>
public enum AttrQuality
{
    /// <summary>Good.</summary>
    Valid,

    /// <summary>There is no value.</summary>
    Invalid,

    /// <summary>Outside the alarm limits.</summary>
    Alarm,

    /// <summary>On its way to a set point.</summary>
    Changing,

    /// <summary>Outside the warning limits.</summary>
    Warning,
}

/// <summary>An attribute's shape.</summary>
public enum AttrFormat
{
    /// <summary>One value.</summary>
    Scalar,

    /// <summary>An array, <c>T[]</c>.</summary>
    Spectrum,

    /// <summary>A matrix, <c>T[y, x]</c>.</summary>
    Image,

    /// <summary>Not stated.</summary>
    Unknown,
}

/// <summary>Whether an attribute can be read and written.</summary>
public enum AttrWriteType
{
    /// <summary>Read only.</summary>
    Read,

    /// <summary>Read only, with another attribute's set point.</summary>
    ReadWithWrite,

    /// <summary>Write only.</summary>
    Write,

    /// <summary>Both.</summary>
    ReadWrite,
}

/// <summary>How bad an error is.</summary>
public enum ErrorSeverity
{
    /// <summary>The call had some effect.</summary>
    Warning,

    /// <summary>The call failed.</summary>
    Error,

    /// <summary>The device cannot go on.</summary>
    Panic,
}

/// <summary>What a subscription delivers.</summary>
public enum EventType
{
    /// <summary>A value that differs from the last by the change thresholds.</summary>
    Change,

    /// <summary>The value, at the event period.</summary>
    Periodic,

    /// <summary>A value that differs by the archive thresholds, or at the archive period.</summary>
    Archive,

    /// <summary>A value that the device chose to send.</summary>
    User,

    /// <summary>A new configuration.</summary>
    AttributeConfig,

    /// <summary>Word that there is something to read.</summary>
    DataReady,
}
