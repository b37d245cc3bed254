namespace TangoCS;

/// <summary>The IDL's <c>AttributeValue_5</c>, for readings, and <c>AttributeValue_4</c>, for writes.</summary>
internal static class AttributeCodec
{
    private const int BareState = 12,
        NoData = 14;

    /// <summary>A reading. The set point follows the value in the same sequence.</summary>
    public static void WriteReading(CdrWriter writer, AttributeConfig config, AttributeValue reading)
    {
        object? value = reading.Quality == AttrQuality.Invalid ? null : reading.Value,
            setPoint = value is null ? null : reading.SetPoint;
        if (value is DevState state && config.Name == "State")
        {
            writer.Write(BareState);
            writer.Write(state);
        }
        else
        {
            WriteUnion(writer, value, setPoint);
        }
        writer.Write(value is null ? AttrQuality.Invalid : reading.Quality);
        writer.Write(config.Format);
        writer.Write(config.Type);
        WriteTail(writer, reading.Time, config.Name, value, setPoint, []);
    }

    public static void WriteFailure(CdrWriter writer, string name, DevFailedException failure)
    {
        WriteUnion(writer, null, null);
        writer.Write(AttrQuality.Invalid);
        writer.Write(AttrFormat.Unknown);
        writer.Write(0);
        WriteTail(writer, DateTimeOffset.UtcNow, name, null, null, failure.Errors);
    }

    public static void WriteRequest(CdrWriter writer, string name, object value)
    {
        WriteUnion(writer, value, null);
        writer.Write(AttrQuality.Valid);
        writer.Write(TypeMap.Format(value.GetType()));
        WriteTail(writer, DateTimeOffset.UnixEpoch, name, value, value, []);
    }

    /// <summary>Throws the errors of a failed read.</summary>
    public static AttributeValue ReadReading(CdrReader reader)
    {
        Array? flat = ReadUnion(reader);
        var (quality, format, _, time) = (
            reader.Read<AttrQuality>(),
            reader.Read<AttrFormat>(),
            reader.Int32(),
            ReadTime(reader)
        );
        reader.Octets();
        var (x, y, setX, setY) = (reader.Int32(), reader.Int32(), reader.Int32(), reader.Int32());
        if (ErrorCodec.Read(reader) is { Length: > 0 } errors)
            throw new DevFailedException(errors);
        if (flat is null)
            return new AttributeValue(null, quality) { Time = time };

        // A write-only attribute has one copy for both.
        object value = Shape(flat, 0, format, x, y);
        int used = (value as Array)?.Length ?? 1;
        return new AttributeValue(value, quality)
        {
            Time = time,
            SetPoint =
                setX == 0 ? null
                : used == flat.Length ? value
                : Shape(flat, used, format, setX, setY),
        };
    }

    public static (string Name, Array? Flat, int X, int Y) ReadRequest(CdrReader reader)
    {
        Array? flat = ReadUnion(reader);
        reader.Align(4);
        reader.Take(20);
        var request = (Name: reader.Text(), Flat: flat, X: reader.Int32(), Y: reader.Int32());

        // PyTango puts the size in w_dim alone, and Java in r_dim.
        var (x, y) = (reader.Int32(), reader.Int32());
        ErrorCodec.Read(reader);
        return x > 0 ? request with { X = x, Y = y } : request;
    }

    public static object Shape(Array flat, int start, AttrFormat format, int x, int y)
    {
        long count = format switch
        {
            AttrFormat.Image => (long)x * y,
            AttrFormat.Spectrum => x,
            _ => 1,
        };
        if (x < 0 || y < 0 || count > flat.Length - start)
            throw CdrReader.Malformed("its dimensions do not match its data");
        if (format is not (AttrFormat.Image or AttrFormat.Spectrum))
            return flat.GetValue(start)!;
        if (format == AttrFormat.Spectrum && count == flat.Length)
            return flat;

        ElementType type = TypeMap.Element(flat.GetType());
        Array shaped =
            format == AttrFormat.Image
                ? Array.CreateInstance(type.Clr, count == 0 ? 0 : y, count == 0 ? 0 : x)
                : Array.CreateInstance(type.Clr, x);
        if (type.Size == 0)
            TypeMap.Objects(flat).Slice(start, shaped.Length).CopyTo(TypeMap.Objects(shaped));
        else
            TypeMap
                .Bytes(flat, type.Size)
                .Slice(start * type.Size, shaped.Length * type.Size)
                .CopyTo(TypeMap.Bytes(shaped, type.Size));
        return shaped;
    }

    private static void WriteUnion(CdrWriter writer, object? value, object? setPoint)
    {
        if (value is null)
        {
            writer.Write(NoData);
            writer.Write(true);
            return;
        }
        ElementType type = TypeMap.Element(value.GetType());
        writer.Write(type.UnionTag);
        writer.Write(((value as Array)?.Length ?? 1) + (setPoint is null ? 0 : (setPoint as Array)?.Length ?? 1));
        writer.Elements(type, value);
        if (setPoint is not null)
            writer.Elements(type, setPoint);
    }

    private static Array? ReadUnion(CdrReader reader)
    {
        int tag = reader.Int32();
        if (tag == BareState)
            return new[] { reader.Read<DevState>() };
        if (tag == NoData)
        {
            reader.Boolean();
            return null;
        }
        ElementType type = Array.Find(TypeMap.Elements, element => element.UnionTag == tag)
            ?? throw CdrReader.Malformed("a value's type is unknown");
        return (Array)reader.Elements(type, AttrFormat.Spectrum, reader.Count(1), 0);
    }

    private static void WriteTail(
        CdrWriter writer,
        DateTimeOffset time,
        string name,
        object? value,
        object? setPoint,
        IReadOnlyCollection<DevError> errors
    )
    {
        var (seconds, ticks) = Math.DivRem((time - DateTimeOffset.UnixEpoch).Ticks, TimeSpan.TicksPerSecond);
        writer.Write((int)seconds);
        writer.Write((int)(ticks / 10));
        writer.Write(0);
        writer.Text(name);
        foreach (var (x, y) in (ReadOnlySpan<(int, int)>)[TypeMap.Dimensions(value), TypeMap.Dimensions(setPoint)])
        {
            writer.Write(x);
            writer.Write(y);
        }
        ErrorCodec.Write(writer, errors);
    }

    /// <summary>The seconds are read unsigned, which carries them past 2038.</summary>
    private static DateTimeOffset ReadTime(CdrReader reader) =>
        DateTimeOffset.UnixEpoch.AddTicks(
            reader.Read<uint>() * TimeSpan.TicksPerSecond + reader.Int32() * 10L + reader.Int32() / 100
        );
}
