namespace TangoCS;

/// <summary>The number that begins a CORBA TypeCode, for the kinds that Tango uses.</summary>
internal enum TypeKind
{
    Null = 0,
    Void = 1,
    Short = 2,
    Long = 3,
    UShort = 4,
    ULong = 5,
    Float = 6,
    Double = 7,
    Boolean = 8,
    Octet = 10,
    Struct = 15,
    Enumeration = 17,
    String = 18,
    Sequence = 19,
    Alias = 21,
    LongLong = 23,
    ULongLong = 24,
}
