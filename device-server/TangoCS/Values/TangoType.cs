namespace TangoCS;

/// <summary>Tango's data types. Each is documented with the .NET type of its values.</summary>
public enum TangoType
{
    /// <summary>Null.</summary>
    DevVoid = 0,

    /// <summary><c>bool</c>.</summary>
    DevBoolean = 1,

    /// <summary><c>short</c>.</summary>
    DevShort = 2,

    /// <summary><c>int</c>.</summary>
    DevLong = 3,

    /// <summary><c>float</c>.</summary>
    DevFloat = 4,

    /// <summary><c>double</c>.</summary>
    DevDouble = 5,

    /// <summary><c>ushort</c>.</summary>
    DevUShort = 6,

    /// <summary><c>uint</c>.</summary>
    DevULong = 7,

    /// <summary><c>string</c>.</summary>
    DevString = 8,

    /// <summary><c>byte[]</c>.</summary>
    DevVarCharArray = 9,

    /// <summary><c>short[]</c>.</summary>
    DevVarShortArray = 10,

    /// <summary><c>int[]</c>.</summary>
    DevVarLongArray = 11,

    /// <summary><c>float[]</c>.</summary>
    DevVarFloatArray = 12,

    /// <summary><c>double[]</c>.</summary>
    DevVarDoubleArray = 13,

    /// <summary><c>ushort[]</c>.</summary>
    DevVarUShortArray = 14,

    /// <summary><c>uint[]</c>.</summary>
    DevVarULongArray = 15,

    /// <summary><c>string[]</c>.</summary>
    DevVarStringArray = 16,

    /// <summary><c>LongStringArray</c>.</summary>
    DevVarLongStringArray = 17,

    /// <summary><c>DoubleStringArray</c>.</summary>
    DevVarDoubleStringArray = 18,

    /// <summary><c>DevState</c>.</summary>
    DevState = 19,

    /// <summary><c>bool[]</c>.</summary>
    DevVarBooleanArray = 21,

    /// <summary><c>byte</c>.</summary>
    DevUChar = 22,

    /// <summary><c>long</c>.</summary>
    DevLong64 = 23,

    /// <summary><c>ulong</c>.</summary>
    DevULong64 = 24,

    /// <summary><c>long[]</c>.</summary>
    DevVarLong64Array = 25,

    /// <summary><c>ulong[]</c>.</summary>
    DevVarULong64Array = 26,

    /// <summary><c>DevEncoded</c>.</summary>
    DevEncoded = 28,

    /// <summary><c>short</c>.</summary>
    DevEnum = 29,
}
