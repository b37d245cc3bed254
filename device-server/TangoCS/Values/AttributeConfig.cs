using System.Collections.Immutable;
using System.Globalization;

namespace TangoCS;

/// <summary>An attribute's fixed shape, and its settable properties.</summary>
/// <param name="Name">Its name.</param>
/// <param name="Type">The type of its elements.</param>
/// <param name="Format">Its shape.</param>
public sealed record AttributeConfig(string Name, TangoType Type, AttrFormat Format = AttrFormat.Scalar)
{
    /// <summary>Tango's word for a property with no value. Setting it restores the device's own default.</summary>
    public const string NotSpecified = "Not specified";

    private const int DefaultMaxDim = 4096;

    /// <summary>Whether it can be written.</summary>
    public AttrWriteType Writable { get; init; }

    /// <summary>The most columns.</summary>
    public int MaxDimX { get; init; } = Format == AttrFormat.Scalar ? 1 : DefaultMaxDim;

    /// <summary>The most rows; 0 unless it is an image.</summary>
    public int MaxDimY { get; init; } = Format == AttrFormat.Image ? DefaultMaxDim : 0;

    /// <summary>The names of a <see cref="TangoType.DevEnum"/>'s values.</summary>
    public IReadOnlyList<string> EnumLabels { get; init; } = [];

    internal ImmutableDictionary<AttributeProperty, string> Properties { get; init; } = [];

    internal ConfigRest Rest { get; init; }

    /// <summary>A property's text, or Tango's default for it.</summary>
    public string this[AttributeProperty property] => Properties.GetValueOrDefault(property) ?? DefaultOf(property);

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
    public AttributeConfig With(AttributeProperty property, object value)
    {
        string text = Convert.ToString(value, CultureInfo.InvariantCulture)!;
        return this with { Properties = Properties.SetItem(property, text) };
    }

    private string DefaultOf(AttributeProperty property) =>
        property switch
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
}
