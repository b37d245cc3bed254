namespace TangoCS;

/// <summary>On the wire every value is one flat sequence. This gives it its shape again.</summary>
internal static class FlatArray
{
    /// <summary>
    /// The <c>T</c>, <c>T[]</c> or <c>T[y, x]</c> whose first element is at <paramref name="start"/>.
    /// </summary>
    public static object Shape(Array flat, int start, AttrFormat format, Dimensions size)
    {
        long count = format switch
        {
            AttrFormat.Image => (long)size.X * size.Y,
            AttrFormat.Spectrum => size.X,
            _ => 1,
        };
        if (size.X < 0 || size.Y < 0 || count > flat.Length - start)
            throw CdrReader.Malformed("its dimensions do not match its data");

        return format switch
        {
            AttrFormat.Image => Image(flat, start, count == 0 ? default : size),
            AttrFormat.Spectrum => Spectrum(flat, start, size.X),
            _ => flat.GetValue(start)!,
        };
    }

    private static Array Spectrum(Array flat, int start, int length)
    {
        if (length == flat.Length)
            return flat;
        ElementType type = TypeMap.Element(flat.GetType());
        var spectrum = Array.CreateInstance(type.Clr, length);
        Fill(spectrum, type, flat, start);
        return spectrum;
    }

    private static Array Image(Array flat, int start, Dimensions size)
    {
        ElementType type = TypeMap.Element(flat.GetType());
        var image = Array.CreateInstance(type.Clr, size.Y, size.X);
        Fill(image, type, flat, start);
        return image;
    }

    private static void Fill(Array target, ElementType type, Array flat, int start)
    {
        if (type.HasFixedSize)
        {
            Span<byte> bytes = TypeMap.Bytes(flat, type.Size).Slice(start * type.Size, target.Length * type.Size);
            bytes.CopyTo(TypeMap.Bytes(target, type.Size));
        }
        else
        {
            Span<object> cells = TypeMap.Objects(flat).Slice(start, target.Length);
            cells.CopyTo(TypeMap.Objects(target));
        }
    }
}
