namespace TangoCS;

/// <summary>Tango's command types as CORBA's TypeCodes.</summary>
internal static class TypeCodeCodec
{
    private const int MaxNesting = 8;

    /// <summary>The bound of a string or a sequence of any length.</summary>
    private const int Unbounded = 0;

    /// <summary>Each of Tango's structs is a pair.</summary>
    private const int StructMembers = 2;

    /// <summary>PyTango needs the alias on arrays, and fails on one around a scalar.</summary>
    public static void Write(CdrWriter writer, TangoType type)
    {
        switch (type)
        {
            case TangoType.DevVoid:
                writer.Write(TypeKind.Null);
                break;
            case TangoType.DevString:
                writer.Write(TypeKind.String);
                writer.Write(Unbounded);
                break;
            case TangoType.DevState:
                WriteState(writer);
                break;
            case TangoType.DevVarLongStringArray:
                WriteNumbersAndStrings(writer, type, "lvalue", TangoType.DevVarLongArray);
                break;
            case TangoType.DevVarDoubleStringArray:
                WriteNumbersAndStrings(writer, type, "dvalue", TangoType.DevVarDoubleArray);
                break;
            case TangoType.DevEncoded:
                WriteEncoded(writer);
                break;
            default:
                if (TypeMap.ElementOfArray(type) is { } element)
                    WriteArray(writer, element);
                else
                    writer.Write(TypeMap.Element(type).Kind);
                break;
        }
    }

    public static TangoType Read(CdrReader reader) => Read(reader, depth: 0);

    private static void WriteState(CdrWriter writer)
    {
        string[] labels = [.. Enum.GetNames<DevState>().Select(name => name.ToUpperInvariant())];
        WriteNamed(writer, TypeKind.Enumeration, "DevState", () => writer.Texts(labels));
    }

    private static void WriteNumbersAndStrings(CdrWriter writer, TangoType type, string numbersName, TangoType numbers)
    {
        WriteNamed(writer, TypeKind.Struct, type.ToString(), () =>
        {
            writer.Write(StructMembers);
            writer.Text(numbersName);
            Write(writer, numbers);
            writer.Text("svalue");
            Write(writer, TangoType.DevVarStringArray);
        });
    }

    private static void WriteEncoded(CdrWriter writer)
    {
        WriteNamed(writer, TypeKind.Struct, "DevEncoded", () =>
        {
            writer.Write(StructMembers);
            writer.Text("encoded_format");
            WriteNamed(writer, TypeKind.Alias, "DevString", () => Write(writer, TangoType.DevString));
            writer.Text("encoded_data");
            Write(writer, TangoType.DevVarCharArray);
        });
    }

    private static void WriteArray(CdrWriter writer, ElementType element) =>
        WriteNamed(writer, TypeKind.Alias, element.Array.ToString(), () => WriteSequence(writer, element));

    private static void WriteSequence(CdrWriter writer, ElementType element)
    {
        writer.Write(TypeKind.Sequence);
        writer.Encapsulation(() =>
        {
            Write(writer, element.Scalar);
            writer.Write(Unbounded);
        });
    }

    private static void WriteNamed(CdrWriter writer, TypeKind kind, string name, Action content)
    {
        writer.Write(kind);
        writer.Encapsulation(() =>
        {
            writer.Text($"IDL:Tango/{name}:1.0");
            writer.Text(name);
            content();
        });
    }

    private static TangoType Read(CdrReader reader, int depth)
    {
        if (depth > MaxNesting)
            throw CdrReader.Malformed("a type is nested too deeply");
        TypeKind kind = reader.Read<TypeKind>();
        switch (kind)
        {
            case TypeKind.Null or TypeKind.Void:
                return TangoType.DevVoid;
            case TypeKind.String:
                reader.Int32(); // The bound.
                return TangoType.DevString;
            case TypeKind.Sequence:
                return ArrayOf(Read(reader.Encapsulation(), depth + 1));
            case TypeKind.Struct or TypeKind.Enumeration or TypeKind.Alias:
                return ReadNamed(reader.Encapsulation(), kind, depth);
            default:
                return ScalarOf(kind);
        }
    }

    private static TangoType ReadNamed(CdrReader reader, TypeKind kind, int depth)
    {
        string id = reader.Text();
        reader.Text(); // The name.
        if (kind == TypeKind.Alias)
            return Read(reader, depth + 1);
        return id switch
        {
            "IDL:Tango/DevState:1.0" => TangoType.DevState,
            "IDL:Tango/DevVarLongStringArray:1.0" => TangoType.DevVarLongStringArray,
            "IDL:Tango/DevVarDoubleStringArray:1.0" => TangoType.DevVarDoubleStringArray,
            "IDL:Tango/DevEncoded:1.0" => TangoType.DevEncoded,
            _ => throw Foreign(),
        };
    }

    private static TangoType ScalarOf(TypeKind kind)
    {
        ElementType? element = Array.Find(TypeMap.Elements, each => each.Kind == kind);
        if (element is null)
            throw Foreign();
        return element.Scalar;
    }

    private static TangoType ArrayOf(TangoType scalar)
    {
        ElementType? element = Array.Find(TypeMap.Elements, each => each.Scalar == scalar);
        if (element is not { HasArray: true })
            throw Foreign();
        return element.Array;
    }

    private static DevFailedException Foreign() =>
        new("API_IncompatibleCmdArgumentType", "The argument's type is none of Tango's.");
}
