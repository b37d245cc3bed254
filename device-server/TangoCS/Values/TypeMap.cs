using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;

namespace TangoCS;

/// <summary>One element type, under each of the numbers that Tango and CORBA give it.</summary>
/// <param name="Clr">In .NET.</param>
/// <param name="Size">Its bytes; 0 if they vary.</param>
/// <param name="Scalar">As a data type.</param>
/// <param name="Array">As a command's array type; void if there is none.</param>
/// <param name="UnionTag">In an attribute's value.</param>
/// <param name="Kind">In a TypeCode.</param>
internal sealed record ElementType(Type Clr, int Size, TangoType Scalar, TangoType Array, int UnionTag, int Kind);

/// <summary>Maps .NET values to Tango's types and shapes.</summary>
internal static class TypeMap
{
    public static readonly ElementType[] Elements =
    [
        new(typeof(double), 8, TangoType.DevDouble, TangoType.DevVarDoubleArray, 5, 7),
        new(typeof(bool), 1, TangoType.DevBoolean, TangoType.DevVarBooleanArray, 0, 8),
        new(typeof(short), 2, TangoType.DevShort, TangoType.DevVarShortArray, 1, 2),
        new(typeof(int), 4, TangoType.DevLong, TangoType.DevVarLongArray, 2, 3),
        new(typeof(long), 8, TangoType.DevLong64, TangoType.DevVarLong64Array, 3, 23),
        new(typeof(float), 4, TangoType.DevFloat, TangoType.DevVarFloatArray, 4, 6),
        new(typeof(byte), 1, TangoType.DevUChar, TangoType.DevVarCharArray, 6, 10),
        new(typeof(ushort), 2, TangoType.DevUShort, TangoType.DevVarUShortArray, 7, 4),
        new(typeof(uint), 4, TangoType.DevULong, TangoType.DevVarULongArray, 8, 5),
        new(typeof(ulong), 8, TangoType.DevULong64, TangoType.DevVarULong64Array, 9, 24),
        new(typeof(string), 0, TangoType.DevString, TangoType.DevVarStringArray, 10, 18),
        new(typeof(DevState), 4, TangoType.DevState, TangoType.DevVoid, 11, 17),
        new(typeof(DevEncoded), 0, TangoType.DevEncoded, TangoType.DevVoid, 13, 15),
    ];

    public static ElementType Element(TangoType type)
    {
        foreach (ElementType element in Elements)
        {
            if (element.Scalar == (type == TangoType.DevEnum ? TangoType.DevShort : type))
                return element;
        }
        throw new DevFailedException("API_IncompatibleAttrDataType", $"An attribute cannot have the type {type}.");
    }

    public static ElementType Element(Type clr)
    {
        foreach (ElementType element in Elements)
        {
            if (element.Clr == (clr.GetElementType() ?? clr))
                return element;
        }
        throw new DevFailedException("API_IncompatibleArgumentType", $"Tango has no type for {clr.Name}.");
    }

    public static TangoType CommandType(Type? clr) =>
        clr is null ? TangoType.DevVoid
        : clr == typeof(LongStringArray) ? TangoType.DevVarLongStringArray
        : clr == typeof(DoubleStringArray) ? TangoType.DevVarDoubleStringArray
        : !clr.IsArray ? Element(clr).Scalar
        : clr.IsSZArray && Element(clr).Array is var array and not TangoType.DevVoid ? array
        : throw new DevFailedException("API_IncompatibleCmdArgumentType", $"A command cannot take or give {clr.Name}.");

    public static AttrFormat Format(Type clr) => clr.IsArray ? (AttrFormat)clr.GetArrayRank() : AttrFormat.Scalar;

    public static (int X, int Y) Dimensions(object? value) =>
        value switch
        {
            null => (0, 0),
            Array { Rank: 2 } image => (image.GetLength(1), image.GetLength(0)),
            Array spectrum => (spectrum.Length, 0),
            _ => (1, 0),
        };

    /// <summary>The memory of an array of numbers, of any rank.</summary>
    public static Span<byte> Bytes(Array array, int size) =>
        MemoryMarshal.CreateSpan(ref MemoryMarshal.GetArrayDataReference(array), checked(array.Length * size));

    /// <summary>The cells of an array of strings or records, of any rank.</summary>
    public static Span<object> Objects(Array array) =>
        MemoryMarshal.CreateSpan(
            ref Unsafe.As<byte, object>(ref MemoryMarshal.GetArrayDataReference(array)),
            array.Length
        );
}
