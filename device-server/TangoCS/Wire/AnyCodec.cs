namespace TangoCS;

/// <summary>Command arguments as CORBA's <c>any</c>: a TypeCode, then the value.</summary>
internal static class AnyCodec
{
    private const int Struct = 15,
        Enumeration = 17,
        String = 18,
        Sequence = 19,
        Alias = 21;
    private const int MaxNesting = 8;

    public static void Write(CdrWriter writer, object? value)
    {
        TangoType type = TypeMap.CommandType(value?.GetType());
        WriteTypeCode(writer, type);
        foreach (
            object part in value switch
            {
                null => [],
                LongStringArray pair => [pair.Numbers, pair.Strings],
                DoubleStringArray pair => [pair.Numbers, pair.Strings],
                _ => new[] { value },
            }
        )
        {
            if (part is Array array)
                writer.Write(array.Length);
            writer.Elements(TypeMap.Element(part.GetType()), part);
        }
    }

    public static object? Read(CdrReader reader) => ReadValue(reader, ReadTypeCode(reader, 0));

    private static object? ReadValue(CdrReader reader, TangoType type) =>
        type switch
        {
            TangoType.DevVoid => null,
            TangoType.DevVarLongStringArray => new LongStringArray(
                (int[])ReadValue(reader, TangoType.DevVarLongArray)!,
                reader.Texts()
            ),
            TangoType.DevVarDoubleStringArray => new DoubleStringArray(
                (double[])ReadValue(reader, TangoType.DevVarDoubleArray)!,
                reader.Texts()
            ),
            _ when Array.Find(TypeMap.Elements, element => element.Array == type) is { } element => reader.Elements(
                element,
                AttrFormat.Spectrum,
                reader.Count(1),
                0
            ),
            _ => reader.Elements(TypeMap.Element(type), AttrFormat.Scalar, 1, 0),
        };

    /// <summary>PyTango needs the alias on arrays, and fails on one around a scalar.</summary>
    private static void WriteTypeCode(CdrWriter writer, TangoType type)
    {
        void Named(int kind, string name, Action rest)
        {
            writer.Write(kind);
            writer.Encapsulation(() =>
            {
                writer.Text($"IDL:Tango/{name}:1.0");
                writer.Text(name);
                rest();
            });
        }

        void Pair(string first, Action firstType, string second, TangoType secondType) =>
            Named(Struct, type.ToString(), () =>
            {
                writer.Write(2);
                writer.Text(first);
                firstType();
                writer.Text(second);
                WriteTypeCode(writer, secondType);
            });

        if (type == TangoType.DevVoid)
            writer.Write(0);
        else if (type == TangoType.DevState)
            Named(Enumeration, "DevState", () =>
                writer.Texts([.. Enum.GetNames<DevState>().Select(name => name.ToUpperInvariant())])
            );
        else if (type == TangoType.DevVarLongStringArray)
            Pair(
                "lvalue",
                () => WriteTypeCode(writer, TangoType.DevVarLongArray),
                "svalue",
                TangoType.DevVarStringArray
            );
        else if (type == TangoType.DevVarDoubleStringArray)
            Pair(
                "dvalue",
                () => WriteTypeCode(writer, TangoType.DevVarDoubleArray),
                "svalue",
                TangoType.DevVarStringArray
            );
        else if (type == TangoType.DevEncoded)
            Pair(
                "encoded_format",
                () => Named(Alias, "DevString", () => WriteTypeCode(writer, TangoType.DevString)),
                "encoded_data",
                TangoType.DevVarCharArray
            );
        else if (Array.Find(TypeMap.Elements, element => element.Array == type) is { } element)
            Named(Alias, type.ToString(), () => WriteSequence(writer, element));
        else
            writer.Elements(
                TypeMap.Element(TangoType.DevLong),
                type == TangoType.DevString ? [String, 0] : new[] { TypeMap.Element(type).Kind }
            );
    }

    private static void WriteSequence(CdrWriter writer, ElementType element)
    {
        writer.Write(Sequence);
        writer.Encapsulation(() =>
        {
            WriteTypeCode(writer, element.Scalar);
            writer.Write(0);
        });
    }

    private static TangoType ReadTypeCode(CdrReader reader, int depth)
    {
        int kind = depth <= MaxNesting ? reader.Int32() : throw CdrReader.Malformed("a type is nested too deeply");
        if (kind is 0 or 1)
            return TangoType.DevVoid;
        if (kind == String)
            reader.Int32();
        if (kind is not (Struct or Enumeration or Sequence or Alias))
            return Array.Find(TypeMap.Elements, element => element.Kind == kind)?.Scalar ?? throw Foreign();

        CdrReader inner = reader.Encapsulation();
        if (kind == Sequence)
        {
            TangoType of = ReadTypeCode(inner, depth + 1);
            return Array
                .Find(TypeMap.Elements, element => element.Scalar == of && element.Array != TangoType.DevVoid)
                ?.Array
                ?? throw Foreign();
        }
        string id = inner.Text();
        inner.Text();
        return kind == Alias
            ? ReadTypeCode(inner, depth + 1)
            : id switch
            {
                "IDL:Tango/DevState:1.0" => TangoType.DevState,
                "IDL:Tango/DevVarLongStringArray:1.0" => TangoType.DevVarLongStringArray,
                "IDL:Tango/DevVarDoubleStringArray:1.0" => TangoType.DevVarDoubleStringArray,
                "IDL:Tango/DevEncoded:1.0" => TangoType.DevEncoded,
                _ => throw Foreign(),
            };
    }

    private static DevFailedException Foreign() =>
        new("API_IncompatibleCmdArgumentType", "The argument's type is none of Tango's.");
}
