namespace TangoCS;

/// <summary>
/// What the wire carries beyond an <see cref="AttributeConfig"/>'s public members, kept so that a configuration read
/// from a device can be sent back whole.
/// </summary>
internal readonly record struct ConfigRest(
    bool Memorized,
    bool WriteAtInit,
    int Level,
    string? WritableName,
    string? RootName
);
