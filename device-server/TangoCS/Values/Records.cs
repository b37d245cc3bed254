namespace TangoCS;

/// <summary>A command argument of type <see cref="TangoType.DevVarLongStringArray"/>.</summary>
/// <param name="Numbers">Its <c>lvalue</c>.</param>
/// <param name="Strings">Its <c>svalue</c>.</param>
public sealed record LongStringArray(int[] Numbers, string[] Strings);

/// <summary>A command argument of type <see cref="TangoType.DevVarDoubleStringArray"/>.</summary>
/// <param name="Numbers">Its <c>dvalue</c>.</param>
/// <param name="Strings">Its <c>svalue</c>.</param>
public sealed record DoubleStringArray(double[] Numbers, string[] Strings);

/// <summary>Bytes in a named format.</summary>
/// <param name="Format">The format's name, such as <c>JPEG_GRAY8</c>.</param>
/// <param name="Data">The bytes.</param>
public sealed record DevEncoded(string Format, byte[] Data);

/// <summary>What a command takes and gives.</summary>
/// <param name="Name">Its name.</param>
/// <param name="InType">The argument's type.</param>
/// <param name="OutType">The result's type.</param>
/// <param name="InDescription">Describes the argument.</param>
/// <param name="OutDescription">Describes the result.</param>
public sealed record CommandInfo(
    string Name,
    TangoType InType,
    TangoType OutType,
    string InDescription = "Uninitialised",
    string OutDescription = "Uninitialised"
);

/// <summary>A reading of an attribute.</summary>
/// <param name="Value">A <c>T</c>, <c>T[]</c> or <c>T[y, x]</c>; null if the quality is invalid.</param>
/// <param name="Quality">How far it can be trusted.</param>
public sealed record AttributeValue(object? Value, AttrQuality Quality = AttrQuality.Valid)
{
    /// <summary>The value last asked for, if the attribute is writable.</summary>
    public object? SetPoint { get; init; }

    /// <summary>When it was measured; by default when this record was made.</summary>
    public DateTimeOffset Time { get; init; } = DateTimeOffset.UtcNow;
}

/// <summary>One event of a subscription. Exactly one of its nullable properties has a value.</summary>
public sealed record TangoEvent
{
    /// <summary>The reading, for change, periodic, archive and user events.</summary>
    public AttributeValue? Reading { get; init; }

    /// <summary>The new configuration.</summary>
    public AttributeConfig? Config { get; init; }

    /// <summary>The device's counter, for a data-ready event.</summary>
    public int? DataReadyCounter { get; init; }

    /// <summary>A failed read, missed events or a lost server. The subscription goes on.</summary>
    public DevFailedException? Error { get; init; }
}
