namespace TangoCS;

/// <summary>The properties that clients may set on an attribute. Each is text, as in the database.</summary>
public enum AttributeProperty
{
    /// <summary>What the attribute means.</summary>
    Description,

    /// <summary>Its name on a panel.</summary>
    Label,

    /// <summary>Its unit; keep to ASCII.</summary>
    Unit,

    /// <summary>The factor to the SI unit.</summary>
    StandardUnit,

    /// <summary>The factor to the unit on display.</summary>
    DisplayUnit,

    /// <summary>A printf format.</summary>
    Format,

    /// <summary>The lowest value that may be written.</summary>
    MinValue,

    /// <summary>The highest value that may be written.</summary>
    MaxValue,

    /// <summary>At or below it, the quality is alarm.</summary>
    MinAlarm,

    /// <summary>At or above it, the quality is alarm.</summary>
    MaxAlarm,

    /// <summary>At or below it, the quality is warning.</summary>
    MinWarning,

    /// <summary>At or above it, the quality is warning.</summary>
    MaxWarning,

    /// <summary>
    /// The milliseconds after a write within which the value must come within <see cref="DeltaVal"/> of it.
    /// </summary>
    DeltaT,

    /// <summary>How far the value may stay from the set point before the quality is alarm.</summary>
    DeltaVal,

    /// <summary>The change in percent that makes a change event: one number, or "down,up".</summary>
    RelChange,

    /// <summary>The absolute change that makes a change event. With neither threshold, any change does.</summary>
    AbsChange,

    /// <summary>Milliseconds between periodic events.</summary>
    EventPeriod,

    /// <summary>As <see cref="RelChange"/>, for archive events.</summary>
    ArchiveRelChange,

    /// <summary>As <see cref="AbsChange"/>, for archive events.</summary>
    ArchiveAbsChange,

    /// <summary>Milliseconds between archive events while nothing changes.</summary>
    ArchivePeriod,
}
