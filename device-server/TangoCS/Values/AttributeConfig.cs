using System.Collections.Immutable;
using System.Globalization;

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

    /// <summary>The milliseconds after a write within which the value must come within <see cref="DeltaVal"/> of it.</summary>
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

/// <summary>An attribute's fixed shape, and its settable properties.</summary>
/// <param name="Name">Its name.</param>
/// <param name="Type">The type of its elements.</param>
/// <param name="Format">Its shape.</param>
public sealed record AttributeConfig(string Name, TangoType Type, AttrFormat Format = AttrFormat.Scalar)
{
    /// <summary>Tango's word for a property with no value. Setting it restores the device's own default.</summary>
    public const string NotSpecified = "Not specified";

    /// <summary>Whether it can be written.</summary>
    public AttrWriteType Writable { get; init; }

    /// <summary>The most columns.</summary>
    public int MaxDimX { get; init; } = Format == AttrFormat.Scalar ? 1 : 4096;

    /// <summary>The most rows; 0 unless it is an image.</summary>
    public int MaxDimY { get; init; } = Format == AttrFormat.Image ? 4096 : 0;

    /// <summary>The names of a <see cref="TangoType.DevEnum"/>'s values.</summary>
    public IReadOnlyList<string> EnumLabels { get; init; } = [];

    internal ImmutableDictionary<AttributeProperty, string> Properties { get; init; } = [];

    /// <summary>What else the wire carries, kept so that a configuration read from a device can be sent back whole.</summary>
    internal (bool Memorized, bool WriteAtInit, int Level, string? WritableName, string? RootName) Rest { get; init; }

    /// <summary>A property's text, or Tango's default for it.</summary>
    public string this[AttributeProperty property] =>
        Properties.GetValueOrDefault(property)
        ?? property switch
        {
            AttributeProperty.Description => "No description",
            AttributeProperty.Label => Name,
            AttributeProperty.Unit => "",
            AttributeProperty.StandardUnit => "No standard unit",
            AttributeProperty.DisplayUnit => "No display unit",
            AttributeProperty.EventPeriod => "1000",
            AttributeProperty.Format when Type is TangoType.DevFloat or TangoType.DevDouble => "%6.2f",
            AttributeProperty.Format when Type is TangoType.DevString or TangoType.DevEnum => "%s",
            AttributeProperty.Format when IsNumeric => "%d",
            _ => NotSpecified,
        };

    internal bool IsNumeric =>
        Type
            is not (
                TangoType.DevBoolean
                or TangoType.DevString
                or TangoType.DevState
                or TangoType.DevEncoded
                or TangoType.DevEnum
            );

    /// <summary>This configuration with one property changed. Numbers are written with the invariant culture.</summary>
    public AttributeConfig With(AttributeProperty property, object value) =>
        this with
        {
            Properties = Properties.SetItem(property, Convert.ToString(value, CultureInfo.InvariantCulture)!),
        };
}
