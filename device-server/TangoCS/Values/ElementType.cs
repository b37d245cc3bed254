namespace TangoCS;

/// <summary>One element type, under each of the numbers that Tango and CORBA give it.</summary>
/// <param name="Clr">In .NET.</param>
/// <param name="Size">Its bytes; 0 if they vary.</param>
/// <param name="Scalar">As a data type.</param>
/// <param name="Array">As a command's array type; void if there is none.</param>
/// <param name="UnionTag">In an attribute's value.</param>
/// <param name="Kind">In a TypeCode.</param>
internal sealed record ElementType(Type Clr, int Size, TangoType Scalar, TangoType Array, int UnionTag, TypeKind Kind)
{
    public bool HasFixedSize => Size > 0;

    public bool HasArray => Array != TangoType.DevVoid;
}
