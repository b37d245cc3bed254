namespace TangoCS;

/// <summary>Command arguments as CORBA's <c>any</c>: a TypeCode, then the value.</summary>
internal static class AnyCodec
{
    public static void Write(CdrWriter writer, object? value)
    {
        TypeCodeCodec.Write(writer, TypeMap.CommandType(value?.GetType()));
        switch (value)
        {
            case null:
                break;
            case LongStringArray pair:
                WritePart(writer, pair.Numbers);
                WritePart(writer, pair.Strings);
                break;
            case DoubleStringArray pair:
                WritePart(writer, pair.Numbers);
                WritePart(writer, pair.Strings);
                break;
            default:
                WritePart(writer, value);
                break;
        }
    }

    public static object? Read(CdrReader reader)
    {
        TangoType type = TypeCodeCodec.Read(reader);
        switch (type)
        {
            case TangoType.DevVoid:
                return null;
            case TangoType.DevVarLongStringArray:
                var longs = (int[])reader.Elements(TypeMap.Element(TangoType.DevLong));
                return new LongStringArray(longs, reader.Texts());
            case TangoType.DevVarDoubleStringArray:
                var doubles = (double[])reader.Elements(TypeMap.Element(TangoType.DevDouble));
                return new DoubleStringArray(doubles, reader.Texts());
            default:
                ElementType? element = TypeMap.ElementOfArray(type);
                return element is null ? reader.Element(TypeMap.Element(type)) : reader.Elements(element);
        }
    }

    private static void WritePart(CdrWriter writer, object part)
    {
        if (part is Array array)
            writer.Write(array.Length);
        writer.Elements(TypeMap.Element(part.GetType()), part);
    }
}
