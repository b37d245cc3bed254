namespace TangoCS;

/// <summary>The IDL's <c>AttributeValue_5</c>, for readings, and <c>AttributeValue_4</c>, for writes.</summary>
internal static class AttributeCodec
{
    /// <summary>No value, read or written, is shorter on the wire.</summary>
    public const int LeastBytes = 40;

    private const int BareStateTag = 12;
    private const int NoDataTag = 14;

    /// <summary>A write's quality, format and three parts of a time, which mean nothing.</summary>
    private const int UnusedRequestBytes = 5 * sizeof(int);

    /// <summary>A reading. The set point follows the value in the same sequence.</summary>
    public static void WriteReading(CdrWriter writer, AttributeConfig config, AttributeValue reading)
    {
        object? value = reading.Quality == AttrQuality.Invalid ? null : reading.Value;
        object? setPoint = value is null ? null : reading.SetPoint;
        if (value is DevState state && config.Name == "State")
        {
            writer.Write(BareStateTag);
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
        writer.Write(TangoType.DevVoid);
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
        AttrQuality quality = reader.Read<AttrQuality>();
        AttrFormat format = reader.Read<AttrFormat>();
        reader.Int32(); // The data type, which the union has given.
        DateTimeOffset time = ReadTime(reader);
        reader.Octets(); // The name.
        Dimensions size = ReadDimensions(reader);
        Dimensions setPointSize = ReadDimensions(reader);
        DevError[] errors = ErrorCodec.Read(reader);
        if (errors.Length > 0)
            throw new DevFailedException(errors);
        if (flat is null)
            return new AttributeValue(null, quality) { Time = time };

        object value = FlatArray.Shape(flat, 0, format, size);
        object? setPoint = SetPointAfter(value, flat, format, setPointSize);
        return new AttributeValue(value, quality) { Time = time, SetPoint = setPoint };
    }

    public static WriteRequest ReadRequest(CdrReader reader)
    {
        Array? flat = ReadUnion(reader);
        reader.Align(sizeof(int));
        reader.Take(UnusedRequestBytes);
        string name = reader.Text();
        Dimensions readSize = ReadDimensions(reader);
        Dimensions writtenSize = ReadDimensions(reader);
        ErrorCodec.Read(reader);

        // PyTango puts the size in w_dim alone, and Java in r_dim.
        return new WriteRequest(name, flat, writtenSize.X > 0 ? writtenSize : readSize);
    }

    private static object? SetPointAfter(object value, Array flat, AttrFormat format, Dimensions size)
    {
        if (size.X == 0)
            return null;

        // A write-only attribute has one copy for both.
        int used = ElementCount(value);
        return used == flat.Length ? value : FlatArray.Shape(flat, used, format, size);
    }

    private static int ElementCount(object? value) =>
        value switch
        {
            null => 0,
            Array array => array.Length,
            _ => 1,
        };

    private static void WriteUnion(CdrWriter writer, object? value, object? setPoint)
    {
        if (value is null)
        {
            writer.Write(NoDataTag);
            writer.Write(true);
            return;
        }
        ElementType type = TypeMap.Element(value.GetType());
        writer.Write(type.UnionTag);
        writer.Write(ElementCount(value) + ElementCount(setPoint));
        writer.Elements(type, value);
        if (setPoint is not null)
            writer.Elements(type, setPoint);
    }

    private static Array? ReadUnion(CdrReader reader)
    {
        int tag = reader.Int32();
        if (tag == BareStateTag)
            return new[] { reader.Read<DevState>() };
        if (tag == NoDataTag)
        {
            reader.Boolean();
            return null;
        }
        ElementType? type = Array.Find(TypeMap.Elements, element => element.UnionTag == tag);
        if (type is null)
            throw CdrReader.Malformed("a value's type is unknown");
        return reader.Elements(type);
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
        WriteTime(writer, time);
        writer.Text(name);
        WriteDimensions(writer, Dimensions.Of(value));
        WriteDimensions(writer, Dimensions.Of(setPoint));
        ErrorCodec.Write(writer, errors);
    }

    private static void WriteDimensions(CdrWriter writer, Dimensions size)
    {
        writer.Write(size.X);
        writer.Write(size.Y);
    }

    private static Dimensions ReadDimensions(CdrReader reader)
    {
        int x = reader.Int32();
        int y = reader.Int32();
        return new Dimensions(x, y);
    }

    private static void WriteTime(CdrWriter writer, DateTimeOffset time)
    {
        var (seconds, ticks) = Math.DivRem((time - DateTimeOffset.UnixEpoch).Ticks, TimeSpan.TicksPerSecond);
        writer.Write((int)seconds);
        writer.Write((int)(ticks / TimeSpan.TicksPerMicrosecond));
        writer.Write(0); // Nanoseconds.
    }

    /// <summary>The seconds are read unsigned, which carries them past 2038.</summary>
    private static DateTimeOffset ReadTime(CdrReader reader)
    {
        uint seconds = reader.Read<uint>();
        int microseconds = reader.Int32();
        int nanoseconds = reader.Int32();
        long ticks =
            seconds * TimeSpan.TicksPerSecond
            + microseconds * TimeSpan.TicksPerMicrosecond
            + nanoseconds / TimeSpan.NanosecondsPerTick;
        return DateTimeOffset.UnixEpoch.AddTicks(ticks);
    }
}
