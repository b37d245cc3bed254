using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;

namespace TangoCS;

/// <summary>Maps .NET values to Tango's types and shapes.</summary>
internal static class TypeMap
{
    public static readonly ElementType[] Elements =
    [
        new(typeof(double), 8, TangoType.DevDouble, TangoType.DevVarDoubleArray, UnionTag: 5, TypeKind.Double),
        new(typeof(bool), 1, TangoType.DevBoolean, TangoType.DevVarBooleanArray, UnionTag: 0, TypeKind.Boolean),
        new(typeof(short), 2, TangoType.DevShort, TangoType.DevVarShortArray, UnionTag: 1, TypeKind.Short),
        new(typeof(int), 4, TangoType.DevLong, TangoType.DevVarLongArray, UnionTag: 2, TypeKind.Long),
        new(typeof(long), 8, TangoType.DevLong64, TangoType.DevVarLong64Array, UnionTag: 3, TypeKind.LongLong),
        new(typeof(float), 4, TangoType.DevFloat, TangoType.DevVarFloatArray, UnionTag: 4, TypeKind.Float),
        new(typeof(byte), 1, TangoType.DevUChar, TangoType.DevVarCharArray, UnionTag: 6, TypeKind.Octet),
        new(typeof(ushort), 2, TangoType.DevUShort, TangoType.DevVarUShortArray, UnionTag: 7, TypeKind.UShort),
        new(typeof(uint), 4, TangoType.DevULong, TangoType.DevVarULongArray, UnionTag: 8, TypeKind.ULong),
        new(typeof(ulong), 8, TangoType.DevULong64, TangoType.DevVarULong64Array, UnionTag: 9, TypeKind.ULongLong),
        new(typeof(string), 0, TangoType.DevString, TangoType.DevVarStringArray, UnionTag: 10, TypeKind.String),
        new(typeof(DevState), 4, TangoType.DevState, TangoType.DevVoid, UnionTag: 11, TypeKind.Enumeration),
        new(typeof(DevEncoded), 0, TangoType.DevEncoded, TangoType.DevVoid, UnionTag: 13, TypeKind.Struct),
    ];

    public static ElementType Element(TangoType type)
    {
        TangoType scalar = type == TangoType.DevEnum ? TangoType.DevShort : type;
        foreach (ElementType element in Elements)
        {
            if (element.Scalar == scalar)
                return element;
        }
        throw new DevFailedException("API_IncompatibleAttrDataType", $"An attribute cannot have the type {type}.");
    }

    public static ElementType Element(Type clr)
    {
        Type scalar = clr.GetElementType() ?? clr;
        foreach (ElementType element in Elements)
        {
            if (element.Clr == scalar)
                return element;
        }
        throw new DevFailedException("API_IncompatibleArgumentType", $"Tango has no type for {clr.Name}.");
    }

    /// <summary>Null unless the type is one of the commands' plain arrays.</summary>
    public static ElementType? ElementOfArray(TangoType type) =>
        Array.Find(Elements, element => element.HasArray && element.Array == type);

    public static TangoType CommandType(Type? clr)
    {
        if (clr is null)
            return TangoType.DevVoid;
        if (clr == typeof(LongStringArray))
            return TangoType.DevVarLongStringArray;
        if (clr == typeof(DoubleStringArray))
            return TangoType.DevVarDoubleStringArray;
        if (!clr.IsArray)
            return Element(clr).Scalar;
        if (clr.IsSZArray && Element(clr) is { HasArray: true } element)
            return element.Array;
        throw new DevFailedException("API_IncompatibleCmdArgumentType", $"A command cannot take or give {clr.Name}.");
    }

    /// <summary>A format's number is the rank of its arrays.</summary>
    public static AttrFormat Format(Type clr) => clr.IsArray ? (AttrFormat)clr.GetArrayRank() : AttrFormat.Scalar;

    /// <summary>The memory of an array of numbers, of any rank.</summary>
    public static Span<byte> Bytes(Array array, int size) =>
        MemoryMarshal.CreateSpan(ref MemoryMarshal.GetArrayDataReference(array), checked(array.Length * size));

    /// <summary>The cells of an array of strings or records, of any rank.</summary>
    public static Span<object> Objects(Array array)
    {
        ref byte first = ref MemoryMarshal.GetArrayDataReference(array);
        return MemoryMarshal.CreateSpan(ref Unsafe.As<byte, object>(ref first), array.Length);
    }
}
